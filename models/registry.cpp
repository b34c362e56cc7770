#include "models/twin_model.hpp"

/// Declares the function that a model's file defines, and enters its result under its `model.name`.
#define COVEY_MODEL(name, entry) \
  do {                           \
    extern ModelEntry entry();   \
    models[name] = entry();      \
  } while (false)

namespace covey {

std::map<std::string, ModelEntry> builtin_models() {
  std::map<std::string, ModelEntry> models;
  COVEY_MODEL("advection", advection_model);
  COVEY_MODEL("lorenz63", lorenz63_model);
  COVEY_MODEL("lorenz96", lorenz96_model);
  COVEY_MODEL("qg", quasi_geostrophic_model);
  COVEY_MODEL("spring", spring_model);
  return models;
}

}  // namespace covey
