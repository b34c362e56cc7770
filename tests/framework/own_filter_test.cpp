#include <gmock/gmock.h>

#include <string>

#include "covey/assimilation.hpp"

namespace covey {
namespace {

using Solve = std::function<void(const EnsembleProblem&, Weights&)>;

struct OwnFilter : Filter {
  explicit OwnFilter(Solve given) : work(std::move(given)) {}
  void solve(const EnsembleProblem& problem, Weights& weights) override { work(problem, weights); }
  Solve work;
};

/// One value on the first rank of each group, which starts as the member's number.
struct Scalar : Model {
  std::vector<Field> fields() override { return {{.name = "a", .values = &value, .x = {size}}}; }
  void initialize(int member) override { value = member; }
  void advance(int /*member*/, Index /*from*/, Index /*to*/) override {}
  Index size = 1;
  double value = 0;
};

int rank_in(MPI_Comm communicator) {
  int rank = 0;
  MPI_Comm_rank(communicator, &rank);
  return rank;
}

/// Analyses the members 0, 1 and 2 with an observation of 3 ± 1, and shows each to `visit`.
void analyse(const Solve& solve, const std::function<void(int, double)>& visit = {}) {
  FilterRegistry filters = builtin_filters();
  filters["mine"] = [&](const Config& /*config*/) { return std::make_unique<OwnFilter>(solve); };
  Assimilation assimilation(
      MPI_COMM_WORLD, {{"ensemble.members", 3}, {"filter.method", std::string("mine")}}, filters);
  assimilation.set_observations([](Index /*step*/) {
    return std::vector<ObservationSet>{
        {.observe = Selection{"a", {0}}, .values = {3}, .errors = {1}, .replicated = true}};
  });
  Scalar model;
  model.size = rank_in(assimilation.model_communicator()) == 0 ? 1 : 0;
  assimilation.run(model, 1);
  assimilation.for_each_member([&](int member) {
    if (model.size > 0) visit(member, model.value);
  });
}

TEST(ParallelOwnFilter, ItsWeightsMakeTheAnalysis) {
  // Sᵀd = (−2, 0, 2), so the mean moves from 1 to 2.
  const auto halve = [](const EnsembleProblem& problem, Weights& weights) {
    for (Index k = 0; k < 3; ++k) weights.mean[k] = problem.innovation[k] / 4;
    weights.transform.set_identity(3, 0.5);
  };
  int visits = 0;
  analyse(halve, [&](int member, double value) {
    EXPECT_NEAR(value, 1.5 + 0.5 * member, 1e-15);
    ++visits;
  });
  MPI_Allreduce(MPI_IN_PLACE, &visits, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  EXPECT_EQ(visits, 3);
}

TEST(ParallelOwnFilter, ATransformOfAnotherSizeOnOneRankFailsOnAll) {
  int ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const bool last = rank_in(MPI_COMM_WORLD) == ranks - 1;
  const auto solve = [last](const EnsembleProblem& /*problem*/, Weights& weights) {
    weights.transform.set_identity(last ? 2 : 3);
  };
  EXPECT_THAT([&] { analyse(solve); },
              testing::ThrowsMessage<Error>(testing::HasSubstr(
                  "the filter on rank " + std::to_string(ranks - 1) + ": expected 3 means")));
}

}  // namespace
}  // namespace covey
