// One order for names that several ranks list in part.
#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <vector>

namespace covey {

/// All names, each once. The next is always the alphabetically first that no list has behind
/// another, so the order of the lists does not matter.
inline std::vector<std::string> merged_order(std::vector<std::vector<std::string>> lists) {
  std::vector<std::string> merged;
  while (true) {
    std::map<std::string, bool> waits;
    for (const auto& list : lists) {
      for (const std::string& name : list) waits[name] |= name != list.front();
    }
    if (waits.empty()) return merged;
    auto next = std::ranges::find_if(waits, [](const auto& entry) { return !entry.second; });
    if (next == waits.end()) next = waits.begin();  // the lists contradict each other
    merged.push_back(next->first);
    for (auto& list : lists) std::erase(list, next->first);
  }
}

}  // namespace covey
