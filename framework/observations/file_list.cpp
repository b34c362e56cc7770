#include "framework/observations/file_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <numeric>
#include <set>

#include "framework/base/file_patterns.hpp"
#include "framework/base/range.hpp"
#include "framework/geometry/units.hpp"
#include "framework/observations/readers/providers.hpp"
#include "framework/parallel/exchange.hpp"

namespace covey {
namespace {

namespace fs = std::filesystem;

/// What keeps two files out of one set, or nothing.
std::string_view difference(const ObservationTable& one, const ObservationTable& other) {
  const StatedPositions& a = one.stated;
  const StatedPositions& b = other.stated;
  if (one.members != other.members) return "number of equivalents";
  if (one.identity != other.identity || one.has_y != other.has_y) return "kind of position";
  if (one.has_z != other.has_z) return "vertical coordinate";
  const bool stated = !a.z.units.empty() && !b.z.units.empty();
  const bool same_z = a.z_is_index == b.z_is_index && (!stated || same_units(a.z.units, b.z.units));
  return one.has_z && !same_z ? "vertical coordinate" : "";
}

template <class T>
std::vector<T> permuted(const std::vector<T>& items, const std::vector<Index>& places,
                        Index width) {
  std::vector<T> ordered(items.size());
  for (Index n = 0; n < std::ssize(places); ++n) {
    std::copy_n(items.begin() + n * width, width, ordered.begin() + places[n] * width);
  }
  return ordered;
}

}  // namespace

std::vector<std::string> files_of_set(const ObservationFileSettings& settings,
                                      const Communicator& ranks, Remarks& remarks) {
  std::string list;
  ranks.together([&] {
    if (!ranks.root()) return;
    std::set<fs::path> seen;
    for (const std::string& pattern : settings.paths) {
      const std::vector<std::string> found = matching_files(pattern);
      if (found.empty() && !settings.optional) {
        settings.origin.reject("file", fmt::format("no such file: {}", pattern));
      }
      if (found.empty()) {
        remarks.note(settings.paths.size() == 1
                         ? "no such file; the optional set is left out"
                         : fmt::format("no such file: {}; it is left out", pattern),
                     Severity::warning);
      }
      for (const std::string& path : found) {
        if (!fs::is_regular_file(path)) {
          settings.origin.reject("file", fmt::format("expected a regular file: {}", path));
        }
        if (seen.insert(fs::canonical(path)).second) list.append(path).push_back('\0');
      }
    }
  });
  ranks.broadcast(list);
  return words_of(list, std::string_view("\0", 1));
}

std::string default_set_name(const ObservationFileSettings& settings) {
  std::string stem = fs::path(settings.paths.at(0)).stem().string();
  if (stem.find_first_of("*?") == std::string::npos) return stem;
  std::erase_if(stem, [](char letter) { return letter == '*' || letter == '?'; });
  stem.erase(stem.find_last_not_of("_-.") + 1);
  stem.erase(0, stem.find_first_not_of("_-."));
  return stem.empty() ? settings.variable : stem;
}

void JoinedFiles::add(ObservationTable share, const std::string& path) {
  const Index own = std::ssize(share.records);
  const Index all = ranks_.reduced(own, Reduction::sum);
  const Index before = total_ + ranks_.exclusive_sum(own);
  if (first_.empty()) {
    table_.remarks.add(share.remarks);
    share.remarks = std::move(table_.remarks);
    share.outside_window += table_.outside_window;
    table_ = std::move(share);
    if (all > 0) first_ = path;
  } else {
    ranks_.together([&] {
      const std::string_view what = all > 0 ? difference(table_, share) : "";
      if (what.empty()) return;
      throw InputError(fmt::format("{}: has another {} than {}; give each a table of its own", path,
                                   what, first_));
    });
    several_ = several_ || all > 0;
    table_.remarks.add(share.remarks);
    table_.outside_window += share.outside_window;
    table_.records.insert(table_.records.end(), share.records.begin(), share.records.end());
    table_.equivalents.insert(table_.equivalents.end(), share.equivalents.begin(),
                              share.equivalents.end());
  }
  positions_.resize(table_.records.size());
  std::iota(positions_.end() - own, positions_.end(), before);
  total_ += all;
}

ObservationTable JoinedFiles::finish() {
  if (!several_) return std::move(table_);
  std::vector<int> owners;
  owners.reserve(positions_.size());
  int owner = 0;
  for (const Index position : positions_) {
    while (position >= share(total_, ranks_.size(), owner).end) ++owner;
    owners.push_back(owner);
  }
  const Exchange exchange(ranks_, owners);
  std::vector<Index> places = exchange.forward(positions_);
  for (Index& place : places) place -= share(total_, ranks_.size(), ranks_.rank()).begin;
  table_.records = permuted(exchange.forward(table_.records), places, 1);
  if (const Index width = table_.members; width > 0) {
    table_.equivalents = permuted(exchange.forward(table_.equivalents, width), places, width);
  }
  return std::move(table_);
}

}  // namespace covey
