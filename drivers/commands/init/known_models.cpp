#include "drivers/commands/init/known_models.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <set>
#include <sstream>

#include "framework/config/schema.hpp"

namespace covey {
namespace {

using Texts = std::vector<std::string>;

Texts words_of(const std::string& text) {
  std::istringstream stream(text);
  return {std::istream_iterator<std::string>(stream), {}};
}

Schema model_schema() {
  return Schema({std::vector<Key>{{"name", Kind::text},
                                  {"signs", Kind::texts},
                                  {"variables", Kind::texts},
                                  {"grid_files", Kind::texts, "", Texts{}},
                                  {"advice", Kind::texts, "", Texts{}},
                                  {"keys.#.name", Kind::text},
                                  {"keys.#.value", Kind::any},
                                  {"keys.#.needs", Kind::text, "", std::string()},
                                  {"keys.#.lacks", Kind::text, "", std::string()}}});
}

KnownModel read_model(const Config& data) {
  KnownModel model{data.text("name"), data.texts("variables"), data.texts("grid_files"),
                   data.texts("advice")};
  for (int n = 1; n <= data.count("keys"); ++n) {
    const auto key = [&](const char* part) { return fmt::format("keys.{}.{}", n, part); };
    model.keys.push_back({data.text(key("name")), data.value(key("value")), data.text(key("needs")),
                          data.text(key("lacks"))});
  }
  return model;
}

}  // namespace

bool KnownModel::Setting::applies(const NetcdfFile& member, const GridFiles& others) const {
  const auto there = [&](const std::string& word) { return others.find(member, word).has_value(); };
  return std::ranges::all_of(words_of(needs), there) &&
         std::ranges::none_of(words_of(lacks), there);
}

std::optional<KnownModel> recognize_model(const NetcdfFile& file) {
  std::set<std::string> names;
  for (const NetcdfVariable& variable : file.variables()) {
    names.insert(variable.name);
    for (const NetcdfDimension& dimension : variable.dimensions) names.insert(dimension.name);
  }
  const auto there = [&](const std::string& word) {
    return names.contains(word) || !file.text_attribute({}, word).empty() ||
           !file.number_attribute({}, word).empty();
  };
  const std::vector<std::pair<const char*, const char*>> texts{
#include "known_models.inc"
  };
  const Schema schema = model_schema();
  for (const auto& [name, text] : texts) {
    const Config data = schema.parse(text, name);
    for (const std::string& sign : data.texts("signs")) {
      if (std::ranges::all_of(words_of(sign), there)) return read_model(data);
    }
  }
  return std::nullopt;
}

}  // namespace covey
