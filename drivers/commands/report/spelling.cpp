#include "drivers/commands/report/spelling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace covey::report {
namespace {

bool starts_letter(char byte) { return (byte & 0xc0) != 0x80; }

}  // namespace

std::string escaped(std::string_view text) {
  std::string markup;
  for (const unsigned char byte : text) {
    if (std::string_view("&<>\"'\n").find(char(byte)) != std::string_view::npos) {
      markup += fmt::format("&#{};", int(byte));
    } else {
      markup += byte < ' ' ? ' ' : char(byte);
    }
  }
  return markup;
}

int letters(std::string_view text) { return int(std::ranges::count_if(text, starts_letter)); }

std::string shortened(std::string_view text, int most) {
  if (letters(text) <= most) return std::string(text);
  std::size_t end = 0;
  for (int seen = 0; !starts_letter(text[end]) || ++seen < most;) ++end;
  return std::string(text.substr(0, end)) + "…";
}

std::string spelled(double value) {
  if (!std::isfinite(value)) return "–";
  const double size = std::abs(value);
  const bool whole = (value == std::round(value) && size < 1e15) || (size >= 99.95 && size < 1e6);
  std::string text = whole ? fmt::format("{:.0f}", size) : fmt::format("{:#.3g}", size);
  if (whole && text.size() > 4) {
    for (auto at = std::ssize(text) - 3; at > 0; at -= 3) text.insert(at, "\u202f");
  }
  return value < 0 ? "−" + text : text;
}

std::string with_units(const std::string& name, const std::string& units) {
  return units.empty() ? name : name + " (" + units + ")";
}

std::string in_words(std::string name) {
  std::ranges::replace(name, '_', ' ');
  return name;
}

}  // namespace covey::report
