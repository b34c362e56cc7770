#include "drivers/bindings/c/context.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <utility>

#include "framework/parallel/communicator.hpp"

namespace {

/// Adds 1 to the member with which a line starts.
std::string counted_from_one(std::string_view line) {
  constexpr std::string_view word = "member ";
  if (!line.starts_with(word)) return std::string(line);
  const char* end = line.data() + line.size();
  int member = 0;
  const auto [after, error] = std::from_chars(line.data() + word.size(), end, member);
  if (error != std::errc()) return std::string(line);
  return fmt::format("{}{}{}", word, member + 1, std::string_view(after, end));
}

}  // namespace

void covey_context::say(covey::Severity severity, std::string_view line) {
  if (holds_log) return void(held_log.emplace_back(severity, line));
  const std::string text = from_one ? counted_from_one(line) : std::string(line);
  if (log != nullptr) return log(int(severity), text.c_str(), log_user);
  constexpr std::array labels{"", "warning: ", "error: "};
  fmt::print(stderr, "covey: {}{}\n", labels.at(int(severity)), text);
}

void covey_context::release_log() {
  holds_log = false;
  for (const auto& [severity, line] : std::exchange(held_log, {})) say(severity, line);
}

int covey_context::fail() {
  message = covey::describe(std::current_exception());
  if (from_one) message = counted_from_one(message);
  try {
    throw;
  } catch (const covey::InputError&) {
    return COVEY_BAD_INPUT;
  } catch (const covey::DivergenceError&) {
    return COVEY_DIVERGED;
  } catch (...) {
    return COVEY_FAILURE;
  }
}
