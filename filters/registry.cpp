#include "filters/methods.hpp"

namespace covey {

FilterRegistry builtin_filters() {
  FilterRegistry filters;
  filters["denkf"] = make_denkf;
  filters["eakf"] = make_serial_square_root;
  filters["eakf-batch"] = make_eakf_batch;
  filters["enkf"] = make_enkf;
  filters["enkf-n"] = make_enkf_n;
  filters["ensrf"] = make_serial_square_root;
  filters["ensrf-batch"] = make_ensrf_batch;
  filters["estkf"] = make_estkf;
  filters["etkf"] = make_etkf;
  filters["etkf-ode"] = make_etkf_ode;
  filters["netf"] = make_netf;
  filters["particle"] = make_particle;
  filters["seik"] = make_seik;
  return filters;
}

}  // namespace covey
