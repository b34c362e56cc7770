// What the factories of the built-in filters share.
#pragma once

#include "covey/filter.hpp"

namespace covey {

std::unique_ptr<Filter> make_etkf(const Config& config);
std::unique_ptr<Filter> make_netf(const Config& config);
/// `etkf-ode` with `dynamics.analysis_steps`.
std::unique_ptr<Filter> make_factorized_enkf(const Config& config);

/// Rejects the keys that belong to other methods. `own` is the one that this method reads, if any.
inline void reject_other_keys(const Config& config, std::string_view own = "") {
  if (own != "filter.square_root" && config.text("filter.square_root") != "symmetric") {
    config.reject("filter.square_root",
                  "only etkf, estkf and seik have a choice of square root; leave the key out");
  }
  if (own != "filter.bandwidth" && config.has("filter.bandwidth")) {
    config.reject("filter.bandwidth", "only the method particle has one; leave the key out");
  }
  if (own != "dynamics.analysis_steps" && config.has("dynamics.analysis_steps")) {
    config.reject("dynamics.analysis_steps", "only etkf-ode takes steps; leave the key out");
  }
}

}  // namespace covey
