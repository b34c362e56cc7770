// What a covey_context holds, and how a C call turns an exception into a status.
#pragma once

#include <optional>

#include "covey/assimilation.hpp"
#include "drivers/bindings/c/callbacks.hpp"

struct covey_context {
  /// Prints a line of the log, or holds it until the call after covey_create.
  void say(covey::Severity severity, std::string_view line);
  void release_log();
  /// Sets the message from the exception in flight, and returns its status.
  int fail();

  covey_log log = nullptr;
  void* log_user = nullptr;
  bool holds_log = true;
  std::vector<std::pair<covey::Severity, std::string>> held_log;
  /// Whether the message and the log count members from 1, for Fortran.
  bool from_one = false;

  covey::Config config;
  covey::FilterRegistry filters;
  std::string message;
  std::vector<covey::ObservationSet> added;
  covey_source source = nullptr;
  void* source_user = nullptr;
  covey::CallbackModel model;
  void* fortran_callbacks = nullptr;
  /// The order of the dimensions of each block that Fortran has added.
  std::map<std::string, std::vector<std::string>> fortran_axes;
  /// Last, since it uses the others until it ends.
  std::optional<covey::Assimilation> assimilation;
};

namespace covey {

template <class Work>
int guarded(covey_context* context, Work work) {
  if (context == nullptr) return COVEY_BAD_INPUT;
  try {
    if (context->assimilation) context->release_log();
    work();
  } catch (...) {
    return context->fail();
  }
  return COVEY_SUCCESS;
}

template <class Work>
int with_assimilation(covey_context* context, Work work) {
  if (context == nullptr || !context->assimilation) return COVEY_BAD_INPUT;
  return guarded(context, [&] { work(*context->assimilation); });
}

}  // namespace covey
