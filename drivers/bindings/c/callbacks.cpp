#include "drivers/bindings/c/callbacks.hpp"

#include <fmt/core.h>

struct covey_random {
  const covey::Random& numbers;
};

double covey_uniform(const covey_random* random, int64_t member, int64_t index) {
  return random->numbers.uniform(member, index);
}

double covey_normal(const covey_random* random, int64_t member, int64_t index) {
  return random->numbers.normal(member, index);
}

namespace covey {
namespace {

/// The matrix without its padding; null for an empty one.
const double* pack(const Matrix& matrix, std::vector<double>& room) {
  room.clear();
  for (Index i = 0; i < matrix.rows(); ++i) {
    room.insert(room.end(), matrix.row(i).begin(), matrix.row(i).end());
  }
  return room.empty() ? nullptr : room.data();
}

class CallbackFilter : public Filter {
 public:
  explicit CallbackFilter(const covey_filter& callbacks) : callbacks_(callbacks) {}

  FilterTraits traits() const override {
    return {.needs_perturbations = callbacks_.needs_perturbations != 0,
            .needs_state_gram = callbacks_.needs_state_gram != 0,
            .localizable = callbacks_.global_only == 0,
            .kalman_mean = callbacks_.not_kalman == 0};
  }

  void solve(const EnsembleProblem& problem, Weights& weights) override {
    const Index m = problem.members();
    const covey_random random{problem.random};
    const covey_problem packed{int(m),
                               problem.observations,
                               pack(problem.gram, gram_),
                               problem.innovation.data(),
                               pack(problem.perturbations, perturbations_),
                               pack(problem.state_gram, state_gram_),
                               &random};
    weights.mean.assign(m, 0);
    transform_.assign(m * m, 0);
    check_callback(
        callbacks_.solve(&packed, weights.mean.data(), transform_.data(), callbacks_.user),
        "solve");
    for (Index i = 0; i < m; ++i) std::copy_n(&transform_[i * m], m, &weights.transform(i, 0));
  }

 private:
  covey_filter callbacks_;
  std::vector<double> gram_;
  std::vector<double> perturbations_;
  std::vector<double> state_gram_;
  std::vector<double> transform_;
};

class CallbackSerialFilter : public SerialFilter {
 public:
  explicit CallbackSerialFilter(const covey_filter& callbacks) : callbacks_(callbacks) {}

  double gain_share(double variance) const override {
    return callbacks_.gain_share(variance, callbacks_.user);
  }

 private:
  covey_filter callbacks_;
};

}  // namespace

void check_callback(int status, std::string_view callback) {
  if (status != 0) throw Error(fmt::format("the callback {} returned {}", callback, status));
}

std::function<void(int)> wrap_visit(covey_visit visit, void* user, std::string_view name) {
  if (visit == nullptr) return {};
  return [=](int member) { check_callback(visit(member, user), name); };
}

void CallbackModel::initialize(int member) {
  check_callback(callbacks.initialize(member, callbacks.user), "initialize");
}

void CallbackModel::advance(int member, Index from, Index to) {
  check_callback(callbacks.advance(member, from, to, callbacks.user), "advance");
}

void CallbackModel::put_state(int member) {
  if (put) put(member);
}

void CallbackModel::get_state(int member) {
  if (get) get(member);
}

std::unique_ptr<Filter> make_callback_filter(const covey_filter& callbacks) {
  if (callbacks.solve == nullptr) return std::make_unique<CallbackSerialFilter>(callbacks);
  return std::make_unique<CallbackFilter>(callbacks);
}

}  // namespace covey
