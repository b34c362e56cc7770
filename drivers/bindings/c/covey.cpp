#include "drivers/bindings/c/covey.h"

#include <fmt/core.h>

#include <utility>

#include "drivers/bindings/c/context.hpp"
#include "drivers/bindings/c/first_step.hpp"
#include "framework/base/suggest.hpp"
#include "framework/parallel/mpi_checks.hpp"

using covey::check_callback;
using covey::guarded;
using covey::Index;
using covey::with_assimilation;

namespace {

bool created(const covey_context* context) { return context != nullptr && context->assimilation; }

template <class Work>
int with_last_set(covey_context* context, Work work) {
  return guarded(context, [&] {
    if (context->added.empty()) throw covey::InputError("no observations have been added");
    work(context->added.back());
  });
}

template <class T>
std::vector<T> copy(const T* items, Index count) {
  return items == nullptr || count < 0 ? std::vector<T>() : std::vector<T>(items, items + count);
}

void hand_over(const std::vector<double>& numbers, double* values, int* count) {
  if (values == nullptr || count == nullptr) {
    throw covey::InputError("expected room for the values and their count");
  }
  std::ranges::copy(numbers, values);
  *count = int(numbers.size());
}

std::string text(const char* letters) { return letters == nullptr ? "" : letters; }

covey::Hook wrap(covey_hook hook, void* user) {
  if (hook == nullptr) return {};
  return [hook, user](Index step, int member) { check_callback(hook(step, member, user), "hook"); };
}

covey::Config read_config(const char* file, const char* options) {
  covey::Config config = text(file).empty() ? covey::Config() : covey::Config::read(file);
  const covey::Config more = covey::Config::parse(text(options), "options");
  for (const std::string& key : more.keys()) config.set(key, more.value(key));
  return config;
}

/// Filters are added after the Assimilation is made, so the chosen one is looked up on first use.
covey::FilterRegistry deferred_filters(const covey_context& context) {
  covey::FilterRegistry filters = context.filters;
  const std::string method = context.config.text("filter.method");
  filters[method] = [&context, method](const covey::Config& config) {
    std::vector<std::string> names;
    for (const auto& [name, make] : context.filters) {
      if (name == method) return make(config);
      names.push_back(name);
    }
    config.reject("filter.method", covey::expected_one_of(method, names));
  };
  return filters;
}

std::vector<covey::ObservationSet> take_observations(covey_context& context, Index step) {
  context.message.clear();
  const int status = context.source ? context.source(&context, step, context.source_user) : 0;
  std::vector<covey::ObservationSet> sets = std::exchange(context.added, {});
  if (status != 0 && !context.message.empty()) throw covey::InputError(context.message);
  check_callback(status, "source");
  return sets;
}

/// MPI_COMM_NULL unless the run is open.
MPI_Comm communicator(const covey_context* context,
                      MPI_Comm (covey::Assimilation::*which)() const) {
  try {
    return created(context) ? (*context->assimilation.*which)() : MPI_COMM_NULL;
  } catch (const covey::InputError&) {
    return MPI_COMM_NULL;
  }
}

}  // namespace

const char* covey_version() { return covey::version().data(); }

int covey_create(MPI_Comm parent, const char* file, const char* options, covey_context** context) {
  if (context == nullptr) return COVEY_BAD_INPUT;
  covey_context* made = *context = new (std::nothrow) covey_context;
  return guarded(made, [&] {
    covey::before_assimilation(parent, [&] { made->config = read_config(file, options); });
    made->filters = covey::builtin_filters();
    made->assimilation.emplace(
        parent, made->config, deferred_filters(*made),
        [made](covey::Severity severity, std::string_view line) { made->say(severity, line); });
    made->assimilation->set_observations(
        [made](Index step) { return take_observations(*made, step); });
  });
}

int covey_create_fortran(MPI_Fint parent, const char* file, const char* options,
                         covey_context** context) {
  // covey_create refuses another MPI before it looks at the parent.
  return covey_create(covey::foreign_mpi() ? MPI_COMM_NULL : MPI_Comm_f2c(parent), file, options,
                      context);
}

int covey_close(covey_context* context) {
  return with_assimilation(context, [](auto& coupled) { coupled.close(); });
}

void covey_destroy(covey_context* context) {
  if (context != nullptr) context->release_log();
  delete context;
}

int covey_set_log(covey_context* context, covey_log log, void* user) {
  if (context == nullptr) return COVEY_BAD_INPUT;
  context->log = log;
  context->log_user = user;
  context->release_log();
  return COVEY_SUCCESS;
}

const char* covey_message(const covey_context* context) {
  return context == nullptr ? "there is no context" : context->message.c_str();
}

MPI_Comm covey_model_communicator(const covey_context* context) {
  return communicator(context, &covey::Assimilation::model_communicator);
}

MPI_Comm covey_component_communicator(const covey_context* context) {
  return communicator(context, &covey::Assimilation::component_communicator);
}

MPI_Fint covey_model_communicator_fortran(const covey_context* context) {
  return MPI_Comm_c2f(covey_model_communicator(context));
}

int covey_group(const covey_context* context) {
  return created(context) ? context->assimilation->group() : -1;
}

int covey_members(const covey_context* context) {
  return created(context) ? context->assimilation->members() : 0;
}

int covey_get_number(covey_context* context, const char* key, double* value) {
  return guarded(context, [&] {
    if (value == nullptr) throw covey::InputError("covey_get_number: expected room for the value");
    *value = context->config.number(text(key));
  });
}

int covey_add_filter(covey_context* context, const char* name, const covey_filter* filter) {
  return guarded(context, [&] {
    if (filter == nullptr || (filter->solve == nullptr) == (filter->gain_share == nullptr)) {
      throw covey::InputError("covey_add_filter: expected either solve or gain_share");
    }
    context->filters[text(name)] = [callbacks = *filter](const covey::Config& /*config*/) {
      return covey::make_callback_filter(callbacks);
    };
  });
}

int covey_add_observations(covey_context* context, const covey_observations* observations) {
  return with_assimilation(context, [&](covey::Assimilation& /*assimilation*/) {
    if (observations == nullptr || (observations->count > 0 && observations->values == nullptr)) {
      throw covey::InputError("covey_add_observations: expected a set with values");
    }
    const covey_observations& given = *observations;
    const Index count = given.count;
    covey::ObservationSet set{
        .name = text(given.name != nullptr ? given.name : given.field),
        .observe = covey::Interpolation{text(given.field)},
        .values = copy(given.values, count),
        .errors = given.errors != nullptr ? copy(given.errors, count) : std::vector{given.error},
        .x = copy(given.x, count),
        .y = copy(given.y, count),
        .z = copy(given.z, count),
        .ids = copy(given.ids, count),
        .replicated = given.replicated != 0,
        .radius = given.radius,
        .vertical_radius = given.vertical_radius,
        .surface = given.surface != 0};
    if (given.observe != nullptr) {
      set.observe = [given](int member, std::span<double> observed) {
        check_callback(given.observe(member, std::ssize(observed), observed.data(), given.user),
                       "observe");
      };
    } else if (given.indices != nullptr || given.selects != 0) {
      set.observe = covey::Selection{text(given.field), copy(given.indices, count)};
    }
    if (given.correlations != nullptr) {
      if (!set.replicated || given.ids != nullptr) {
        throw covey::InputError("correlations need a replicated set without ids");
      }
      set.correlation = [matrix = copy(given.correlations, count * count), count](
                            Index a, Index b) { return matrix[a * count + b]; };
    }
    context->added.push_back(std::move(set));
  });
}

int covey_observations_correlate(covey_context* context, covey_correlation correlation,
                                 void* user) {
  return with_last_set(context, [&](covey::ObservationSet& set) {
    if (correlation == nullptr) throw covey::InputError("the correlation is null");
    set.correlation = [correlation, user](Index a, Index b) { return correlation(a, b, user); };
  });
}

int covey_observations_limit(covey_context* context, double innovation_limit) {
  return with_last_set(context, [&](auto& set) { set.innovation_limit = innovation_limit; });
}

int covey_observations_update(covey_context* context, const char* field) {
  return with_last_set(context, [&](auto& set) { set.updates.push_back(text(field)); });
}

int covey_observations_score_only(covey_context* context) {
  return with_last_set(context, [](auto& set) { set.assimilate = false; });
}

int covey_set_source(covey_context* context, covey_source source, void* user) {
  return guarded(context, [&] {
    context->source = source;
    context->source_user = user;
  });
}

int covey_before_analysis(covey_context* context, covey_hook hook, void* user) {
  return with_assimilation(context,
                           [&](auto& coupled) { coupled.before_analysis(wrap(hook, user)); });
}

int covey_after_analysis(covey_context* context, covey_hook hook, void* user) {
  return with_assimilation(context,
                           [&](auto& coupled) { coupled.after_analysis(wrap(hook, user)); });
}

int covey_start_ensemble(covey_context* context) {
  return with_assimilation(context, [](auto& coupled) { coupled.start_ensemble(); });
}

int covey_replaced(const covey_context* context) {
  const bool open = covey_model_communicator(context) != MPI_COMM_NULL;
  return open && context->assimilation->replaced() ? 1 : 0;
}

int covey_assimilate(covey_context* context, int64_t step, int* analysed) {
  return with_assimilation(context, [&](covey::Assimilation& assimilation) {
    const bool done = assimilation.assimilate(step);
    if (analysed != nullptr) *analysed = done ? 1 : 0;
  });
}

int covey_run(covey_context* context, const covey_model* model, int64_t last_step) {
  return with_assimilation(context, [&](covey::Assimilation& assimilation) {
    if (model == nullptr || model->initialize == nullptr || model->advance == nullptr) {
      throw covey::InputError("covey_run: expected a model with initialize and advance");
    }
    context->model.callbacks = *model;
    assimilation.run(context->model, last_step);
  });
}

int covey_on_put_state(covey_context* context, covey_visit put_state, void* user) {
  return guarded(context,
                 [&] { context->model.put = covey::wrap_visit(put_state, user, "put_state"); });
}

int covey_on_get_state(covey_context* context, covey_visit get_state, void* user) {
  return guarded(context,
                 [&] { context->model.get = covey::wrap_visit(get_state, user, "get_state"); });
}

int covey_for_each_member(covey_context* context, covey_visit visit, void* user) {
  return with_assimilation(context, [&](covey::Assimilation& assimilation) {
    if (visit == nullptr) throw covey::InputError("covey_for_each_member: expected a callback");
    assimilation.for_each_member(covey::wrap_visit(visit, user, "visit"));
  });
}

int covey_set_static_ensemble(covey_context* context, covey_visit fill, void* user) {
  return with_assimilation(context, [&](covey::Assimilation& assimilation) {
    assimilation.set_static_ensemble(covey::wrap_visit(fill, user, "fill"));
  });
}

int covey_for_each_smoothed(covey_context* context, int lag, covey_hook visit, void* user,
                            int* found) {
  return with_assimilation(context, [&](covey::Assimilation& assimilation) {
    if (visit == nullptr) throw covey::InputError("covey_for_each_smoothed: expected a callback");
    const bool visited = assimilation.for_each_smoothed(lag, wrap(visit, user));
    if (found != nullptr) *found = visited ? 1 : 0;
  });
}

int covey_get_statistic(covey_context* context, const char* name, double* value) {
  return with_assimilation(context, [&](const covey::Assimilation& assimilation) {
    if (value == nullptr) throw covey::InputError("covey_get_statistic: expected room for it");
    std::vector<std::string> names;
    for (const auto& [known, number] : assimilation.statistics()) {
      if (known == text(name)) {
        *value = number;
        return;
      }
      names.push_back(known);
    }
    throw covey::InputError(fmt::format(
        "no statistic is named {}: {}", text(name),
        names.empty() ? "there has been no analysis" : covey::expected_one_of(text(name), names)));
  });
}

int covey_singular_values(covey_context* context, double* values, int* count) {
  return with_assimilation(
      context, [&](auto& coupled) { hand_over(coupled.singular_values(), values, count); });
}

int covey_growth_rates(covey_context* context, double* values, int* count) {
  return with_assimilation(
      context, [&](auto& coupled) { hand_over(coupled.growth_rates(), values, count); });
}

int covey_checkpoint(covey_context* context, const char* path) {
  return with_assimilation(context, [&](auto& coupled) { coupled.checkpoint(text(path)); });
}

int covey_restart(covey_context* context, const char* path, int64_t* step) {
  return with_assimilation(context, [&](covey::Assimilation& assimilation) {
    const Index reached = assimilation.restart(text(path));
    if (step != nullptr) *step = reached;
  });
}

int covey_stopped(const covey_context* context) {
  return created(context) && context->assimilation->stopped() ? 1 : 0;
}
