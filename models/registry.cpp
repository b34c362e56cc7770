#include "models/twin_model.hpp"

namespace covey {

std::map<std::string, ModelEntry> builtin_models() {
  std::map<std::string, ModelEntry> models;
  models["advection"] = advection_model();
  models["lorenz63"] = lorenz63_model();
  models["lorenz96"] = lorenz96_model();
  models["spring"] = spring_model();
  return models;
}

}  // namespace covey
