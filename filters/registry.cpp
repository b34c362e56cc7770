#include "covey/filter.hpp"

/// Declares the factory that a filter's file defines, and enters it under its `filter.method`.
#define COVEY_FILTER(name, factory)                        \
  do {                                                     \
    extern std::unique_ptr<Filter> factory(const Config&); \
    filters[name] = factory;                               \
  } while (false)

namespace covey {

FilterRegistry builtin_filters() {
  FilterRegistry filters;
  COVEY_FILTER("denkf", make_denkf);
  COVEY_FILTER("eakf", make_serial_square_root);
  COVEY_FILTER("eakf-batch", make_eakf_batch);
  COVEY_FILTER("enkf", make_enkf);
  COVEY_FILTER("enkf-n", make_enkf_n);
  COVEY_FILTER("ensrf", make_serial_square_root);
  COVEY_FILTER("ensrf-batch", make_ensrf_batch);
  COVEY_FILTER("estkf", make_estkf);
  COVEY_FILTER("etkf", make_etkf);
  COVEY_FILTER("etkf-ode", make_etkf_ode);
  COVEY_FILTER("ienks", make_ienks);
  COVEY_FILTER("lknetf", make_lknetf);
  COVEY_FILTER("netf", make_netf);
  COVEY_FILTER("particle", make_particle);
  COVEY_FILTER("seik", make_seik);
  return filters;
}

}  // namespace covey
