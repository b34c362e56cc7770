#include "framework/parallel/components.hpp"

#include <fmt/core.h>

#include <fstream>

namespace covey {

std::string Components::description() const {
  std::string text;
  for (std::size_t c = 0; c < names.size(); ++c) {
    text += fmt::format("{}{} on {} rank{}", c == 0 ? "" : ", ", names[c], sizes[c],
                        sizes[c] == 1 ? "" : "s");
  }
  return text;
}

Components find_components(const Communicator& all, const std::string& name) {
  Components found{.own = -1};
  for (int placed = 0; placed < all.size(); placed += found.sizes.back()) {
    const Index waiting = found.own < 0 ? all.rank() : all.size();
    std::string next = name;
    all.broadcast(next, int(all.reduced(waiting, Reduction::minimum)));
    const Index belongs = next == name ? 1 : 0;
    const Index before = all.exclusive_sum(belongs);
    if (belongs != 0) {
      found.own = int(found.names.size());
      found.place = int(before);
    }
    found.names.push_back(next);
    found.sizes.push_back(int(all.reduced(belongs, Reduction::sum)));
  }
  return found;
}

std::string program_name() {
  const auto base = [](const std::string& path) { return path.substr(path.rfind('/') + 1); };
  std::ifstream words("/proc/self/cmdline");
  std::string program;
  std::getline(words, program, '\0');
  if (!base(program).starts_with("python")) return base(program);
  for (std::string word; std::getline(words, word, '\0');) {
    if (word.ends_with(".py")) return base(word);
  }
  return "python";
}

}  // namespace covey
