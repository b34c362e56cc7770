#include "drivers/commands/report/json.hpp"

#include <algorithm>
#include <fstream>
#include <nlohmann/json.hpp>

#include "covey/base.hpp"

namespace covey::report {
namespace {

using Parsed = nlohmann::ordered_json;

Json converted(const Parsed& parsed) {
  Json json;
  if (parsed.is_number()) json.number = parsed;
  if (parsed.is_boolean()) json.number = parsed.get<bool>() ? 1 : 0;
  if (parsed.is_string()) json.text = parsed;
  for (auto item = parsed.begin(); parsed.is_structured() && item != parsed.end(); ++item) {
    json.items.push_back(converted(*item));
    if (parsed.is_object()) json.items.back().key = item.key();
  }
  return json;
}

}  // namespace

Json Json::read(const std::string& path) {
  std::ifstream file(path);
  if (!file) throw InputError(path + ": cannot be read");
  const auto shallow = [](int depth, Parsed::parse_event_t, Parsed&) { return depth < 16; };
  const Parsed parsed = Parsed::parse(file, shallow, false);
  if (!parsed.is_object()) throw InputError(path + ": expected a JSON object");
  Json json = converted(parsed);
  if (json["format_version"].number > 1) {
    throw InputError(path + ": is from a later version of Covey; expected format_version 1");
  }
  return json;
}

const Json& Json::operator[](std::string_view path) const {
  static const Json nothing;
  const std::size_t dot = path.find('.');
  const auto found = std::ranges::find(items, path.substr(0, dot), &Json::key);
  if (found == items.end()) return nothing;
  return dot == std::string_view::npos ? *found : (*found)[path.substr(dot + 1)];
}

std::vector<double> Json::numbers() const {
  std::vector<double> all;
  all.reserve(items.size());
  for (const Json& item : items) all.push_back(item.number);
  return all;
}

std::vector<std::string> Json::texts() const {
  std::vector<std::string> all;
  all.reserve(items.size());
  for (const Json& item : items) all.push_back(item.text);
  return all;
}

}  // namespace covey::report
