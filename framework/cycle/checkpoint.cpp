#include "framework/cycle/checkpoint.hpp"

namespace covey {

void CheckpointFormat::write(StateFile& file, const Position& position) {
  file.write_numbers("step", {double(position.step)});
  if (!position.dynamics.empty()) file.write_numbers("dynamics", position.dynamics);
}

Position CheckpointFormat::read(const std::string& path) {
  Position position;
  ranks_.together([&] {
    const NetcdfFile file(path);
    const std::vector<double> step = file.number_attribute({}, "step");
    if (step.size() != 1) file.fail("expected a checkpoint of a coupled model");
    position = {Index(step[0]), file.number_attribute({}, "dynamics")};
  });
  return position;
}

}  // namespace covey
