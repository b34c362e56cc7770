#include "framework/config/keys.hpp"

namespace covey {

std::vector<Key> file_keys() {
  return {
      {"output.directory", Kind::path,
       "Where results are written; made if need be. By default `out` in the working directory.",
       "out"},
  };
}

}  // namespace covey
