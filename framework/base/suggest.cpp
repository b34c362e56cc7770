#include "framework/base/suggest.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <numeric>
#include <utility>

namespace covey {
namespace {

/// The edits from one word to the other, ignoring case. Swapping two neighbours, which keeps all
/// letters, counts as a little less than one.
double edit_distance(std::string_view a, std::string_view b) {
  const auto same = [&](std::size_t i, std::size_t j) {
    return std::tolower(static_cast<unsigned char>(a[i])) ==
           std::tolower(static_cast<unsigned char>(b[j]));
  };
  std::vector<double> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<double> above = row;
  for (std::size_t i = 0; i < a.size(); ++i) {
    const std::vector<double> two_above = std::exchange(above, row);
    ++row[0];
    for (std::size_t j = 0; j < b.size(); ++j) {
      row[j + 1] = std::min({row[j] + 1, above[j + 1] + 1, above[j] + (same(i, j) ? 0 : 1)});
      const bool swapped = i > 0 && j > 0 && same(i, j - 1) && same(i - 1, j);
      if (swapped) row[j + 1] = std::min(row[j + 1], two_above[j - 1] + 0.9);
    }
  }
  return row.back();
}

std::string_view last_part(std::string_view key) { return key.substr(key.rfind('.') + 1); }

}  // namespace

std::string suggestion(std::string_view word, const std::vector<std::string>& candidates) {
  double least = std::max(2.0, std::floor(double(last_part(word).size()) / 3)) + 0.5;
  std::string best;
  for (const std::string& candidate : candidates) {
    double distance = edit_distance(word, candidate);
    const bool in_wrong_table = last_part(word) == last_part(candidate);
    const bool shortened = last_part(word).size() > 3 && candidate.starts_with(word);
    if (in_wrong_table || shortened) distance = std::min(distance, 2.0);
    if (distance < least) {
      least = distance;
      best = candidate;
    }
  }
  return best.empty() ? "" : fmt::format("; did you mean {}?", best);
}

std::string expected_one_of(std::string_view word, const std::vector<std::string>& candidates) {
  return fmt::format("expected one of {}{}", fmt::join(candidates, ", "),
                     suggestion(word, candidates));
}

}  // namespace covey
