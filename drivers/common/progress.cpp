#include "drivers/common/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>

namespace covey {
namespace {

constexpr double redraw_seconds = 0.2;
constexpr double first_line_seconds = 5;
constexpr double longest_silence = 300;

}  // namespace

Progress::Progress(const Context& context, std::string unit, Index first, Index total)
    : root_(context.world.root()),
      terminal_(isatty(STDERR_FILENO) != 0),
      unit_(std::move(unit)),
      first_(first),
      total_(total),
      next_(terminal_ ? redraw_seconds : first_line_seconds) {}

Progress::~Progress() {
  if (drawn_) std::fputs("\r\033[K", stderr);
}

void Progress::show(Index done) {
  if (!root_) return;
  const double seconds = clock_.seconds();
  if (seconds < next_ || done <= first_) return;
  const std::string status = fmt::format("{} of {} {}, about {:.0f} s left", done, total_, unit_,
                                         seconds * double(total_ - done) / double(done - first_));
  if (terminal_) {
    constexpr Index width = 30;
    fmt::print(stderr, "\r[{:<{}}] {}\033[K", std::string(width * done / total_, '#'), width,
               status);
    drawn_ = true;
    next_ = seconds + redraw_seconds;
  } else {
    fmt::print(stderr, "{}\n", status);
    next_ = seconds + std::min(seconds, longest_silence);
  }
}

}  // namespace covey
