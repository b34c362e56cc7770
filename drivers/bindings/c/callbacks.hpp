// Wraps the function pointers of C and Fortran programs.
#pragma once

#include <memory>

#include "covey/filter.hpp"
#include "covey/model.hpp"
#include "drivers/bindings/c/covey.h"

namespace covey {

/// Throws Error if a C callback has returned a failure.
void check_callback(int status, std::string_view callback);

/// The function that calls `visit`; an empty one for null.
std::function<void(int)> wrap_visit(covey_visit visit, void* user, std::string_view name);

/// A model in C. Its fields are added to the Assimilation one by one.
class CallbackModel : public Model {
 public:
  covey_model callbacks{};
  std::function<void(int)> put;
  std::function<void(int)> get;

  std::vector<Field> fields() override { return {}; }
  void initialize(int member) override;
  void advance(int member, Index from, Index to) override;
  void put_state(int member) override;
  void get_state(int member) override;
};

std::unique_ptr<Filter> make_callback_filter(const covey_filter& callbacks);

}  // namespace covey
