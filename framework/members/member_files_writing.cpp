// The part of MemberFiles that writes the analysed copies.
#include <fmt/core.h>

#include <algorithm>
#include <cerrno>

#include "framework/base/file_patterns.hpp"
#include "framework/members/member_coding.hpp"
#include "framework/members/member_files.hpp"
#include "framework/members/written_members.hpp"

namespace covey {
namespace {

namespace fs = std::filesystem;

void copy_file(const std::string& from, const std::string& to) {
  std::error_code failure;
  errno = 0;
  fs::copy_file(from, to, failure);
  // libstdc++ reports a full disk as an input/output error.
  if (failure == std::errc::io_error && errno != 0) failure = {errno, std::generic_category()};
  if (!failure) fs::permissions(to, fs::perms::owner_write, fs::perm_options::add, failure);
  if (!failure) return;
  std::error_code ignored;
  fs::remove(to, ignored);
  throw Error(to + ": cannot be written: " + failure.message());
}

/// Copies those files of a member that are not yet there.
void copy_for_update(const std::string& original, const std::string& copy) {
  const std::vector<std::string> from = joined_files(original);
  const std::vector<std::string> to = joined_files(copy);
  for (std::size_t n = 0; n < from.size(); ++n) {
    if (!fs::exists(to[n])) copy_file(from[n], to[n]);
  }
}

}  // namespace

std::jthread MemberFiles::copy_ahead(const OutputDirectory& output) const {
  return std::jthread([this, &output](const std::stop_token& stop) {
    const Index count = std::ssize(paths_);
    for (Index first = 0; first < count && !stop.stop_requested(); first += ranks_.size()) {
      const int turn = Handlers(ranks_, int(std::min<Index>(ranks_.size(), count - first))).own();
      if (turn < 0) continue;
      const std::string copy = output.staged(names_[first + turn]);
      try {
        copy_for_update(paths_[first + turn], copy);
      } catch (const std::exception&) {  // `write` tries again, and reports it
        return;
      }
    }
  });
}

void MemberFiles::write_round(Range files, const Pieces& pieces, const Layout& layout,
                              Transits& transits, const OutputDirectory& output,
                              WrittenMembers& written, const RowVisitor& give) const {
  const Handlers writers(ranks_, int(files.size()));
  const Index own = files.begin + writers.own();
  std::optional<NetcdfFile> file;
  ranks_.together([&] {
    if (writers.own() < 0) return;
    const std::string copy = output.staged(names_[own]);
    copy_for_update(paths_[own], copy);
    file.emplace(copy, NetcdfFile::Mode::update).stamp(output.configuration());
  });
  // By their position within the files.
  std::vector<std::vector<Route::Handled>> members;
  for (int n = 0; n < files.size(); ++n) {
    const int first = first_member_[files.begin + n];
    const std::size_t count = first_member_[files.begin + n + 1] - first;
    members.resize(std::max(members.size(), count));
    for (std::size_t k = 0; k < count; ++k)
      members[k].push_back({first + int(k), writers.rank_of(n)});
  }
  const auto write_variable = [&]<class Number>(std::size_t v, Transit<Number>& transit) {
    for (const Part& piece : pieces[v]) {
      const Route route(ranks_, variables()[v], strips(variables()[v]), piece,
                        layout.fields()[v].rows().begin);
      for (Index within = 0; within < std::ssize(members); ++within) {
        route.gather(members[within], transit, give);
        ranks_.together([&] {
          if (transit.piece.empty()) return;
          const ModelVariable& model = variables_[own][v];
          model.write<Number>(*file, model.variable, piece, within, transit.piece);
        });
      }
    }
  };
  for (std::size_t v = 0; v < variables().size(); ++v)
    floats_suffice(v) ? write_variable(v, transits.floats) : write_variable(v, transits.doubles);
  ranks_.together([&] {
    if (!file) return;
    written.finish(paths_[own], *file);
    file->close();
    output.written(names_[own]);
  });
}

void MemberFiles::write(const Layout& layout, const OutputDirectory& output, const RowVisitor& give,
                        const std::function<void(int)>& done) const {
  const Pieces cut = pieces();
  WrittenMembers written(variables());
  Transits transits;
  for (Index first = 0; first < std::ssize(paths_); first += ranks_.size()) {
    const Range files{first, std::min(first + ranks_.size(), std::ssize(paths_))};
    write_round(files, cut, layout, transits, output, written, give);
    if (done) done(first_member_[files.end]);
    if (settings_.progress) settings_.progress("written", first_member_[files.end], members());
  }
  written.report(ranks_, log_);
}

Index MemberFiles::report_clipped(Index own) const {
  const Index clipped = ranks_.reduced(own, Reduction::sum);
  if (clipped > 0 && ranks_.root()) {
    log_(Severity::warning, fmt::format("{} values were clipped to fit their files", clipped));
  }
  return clipped;
}

Index MemberFiles::write(const Layout& layout, const Ensemble& ensemble,
                         const OutputDirectory& output) const {
  const MemberCoding coding(*this, layout);
  Index clipped = 0;
  std::vector<double> numbers;
  write(layout, output, [&](int member, RowRanges rows, Numbers stored) {
    const auto encode = [&](auto left) {
      for (const Range range : rows) {
        const auto values = ensemble.member(member).subspan(range.begin, range.size());
        numbers.assign(values.begin(), values.end());
        clipped += coding.encode(member, {&range, 1}, numbers);
        convert(numbers.data(), range.size(), left.data());
        left = left.subspan(range.size());
      }
    };
    std::visit(encode, stored);
  });
  return report_clipped(clipped);
}

}  // namespace covey
