#include "drivers/commands/list/list.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "covey/filter.hpp"
#include "framework/config/keys.hpp"
#include "models/twin_model.hpp"

namespace covey {
namespace {

template <class Registry>
std::string names(std::string_view title, const Registry& registry) {
  std::string text(title);
  for (const auto& [name, entry] : registry) text += " " + name;
  return text + "\n";
}

std::string key_table() {
  std::vector<Key> keys = all_keys();
  std::ranges::stable_sort(keys, {},
                           [](const Key& key) { return key.name.substr(0, key.name.find('.')); });
  std::string table = "| Key | Takes | Default | Meaning |\n|---|---|---|---|\n";
  for (const Key& key : keys) {
    table += fmt::format("| `{}` | {} | {} | {} |\n", key.name, expectation(key),
                         key.fallback ? "`" + to_toml(*key.fallback) + "`" : "", key.meaning);
  }
  return table;
}

}  // namespace

std::string listing(const std::string& topic) {
  std::string text;
  FilterRegistry filters = builtin_filters();
  filters.try_emplace("enoi");  // a method of the cycle, which has no filter of its own
  if (topic.empty() || topic == "filters") text += names("filters:", filters);
  if (topic.empty() || topic == "models") text += names("models:", builtin_models());
  if (topic.empty() || topic == "keys") text += key_table();
  return text;
}

}  // namespace covey
