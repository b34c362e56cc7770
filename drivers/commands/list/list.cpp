#include "drivers/commands/list/list.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "covey/filter.hpp"
#include "framework/settings/analysis.hpp"
#include "models/twin_model.hpp"

namespace covey {
namespace {

std::string model_names() {
  std::string text = "models:";
  for (const auto& [name, entry] : builtin_models()) text += " " + name;
  return text + "\n";
}

std::string key_table(const Schema& schema) {
  std::vector<Key> keys = schema.keys();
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

std::string listing(const Schema& schema, const std::string& topic) {
  std::string text;
  if (topic.empty() || topic == "filters")
    text += fmt::format("filters: {}\n", fmt::join(method_names(builtin_filters()), " "));
  if (topic.empty() || topic == "models") text += model_names();
  if (topic.empty() || topic == "keys") text += key_table(schema);
  return text;
}

}  // namespace covey
