#include "framework/output/summary.hpp"

#include <algorithm>
#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

#include "framework/output/whole_file.hpp"

namespace covey {

void write_summary(const std::string& directory, const Summary& summary, const std::string& name) {
  using Json = nlohmann::ordered_json;
  Json root;
  root["format_version"] = 1;
  root["version"] = std::string(version());
  for (const auto& [key, value] : summary) {
    Json* node = &root;
    std::istringstream parts(key);
    for (std::string part; std::getline(parts, part, '.');) {
      const bool numbered = part.find_first_not_of("0123456789") == std::string::npos;
      node = numbered ? &(*node)[std::stoul(part) - 1] : &(*node)[part];
    }
    std::visit([&](const auto& held) { *node = held; }, value);
  }
  write_whole(directory + "/" + name,
              root.dump(2, ' ', false, Json::error_handler_t::replace) + '\n');
}

double read_summary_number(const std::string& directory, std::string key) {
  const std::string path = directory + "/summary.json";
  const std::string failure = path + ": expected a JSON file with the number " + key;
  if (!std::filesystem::exists(path))
    throw InputError(path + ": no such file; expected the output directory of one run");
  std::ranges::replace(key, '.', '/');
  try {
    std::ifstream file(path);
    return nlohmann::ordered_json::parse(file).at(nlohmann::ordered_json::json_pointer("/" + key));
  } catch (const nlohmann::json::exception&) {
    throw InputError(failure);
  }
}

}  // namespace covey
