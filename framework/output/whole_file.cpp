#include "framework/output/whole_file.hpp"

#include <filesystem>
#include <fstream>

#include "covey/base.hpp"
#include "framework/output/sync.hpp"

namespace covey {

void write_whole(const std::string& path, const std::string& text) {
  const std::string partial = path + ".partial";
  std::ofstream file(partial);
  file << text;
  file.close();
  std::error_code failure;
  if (file) sync_to_disk(partial);
  if (file) std::filesystem::rename(partial, path, failure);
  if (!file || failure) {
    std::filesystem::remove(partial, failure);
    throw Error(path + ": cannot be written");
  }
}

}  // namespace covey
