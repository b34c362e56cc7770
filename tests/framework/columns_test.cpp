// A coupled model whose levels differ from column to column and from member to member.
#include <gmock/gmock.h>

#include <cmath>
#include <set>

#include "covey/assimilation.hpp"
#include "covey/random.hpp"
#include "framework/base/range.hpp"
#include "framework/parallel/communicator.hpp"

namespace covey {
namespace {

constexpr Index nx = 28;
constexpr Index ny = 48;
constexpr Index nz = 3;
constexpr int members = 10;

using Values = std::vector<double>;

double temperature(Index member, Index i, Index j, Index k) {
  static const Random random(1, "temperature");
  return random.normal(member, i + nx * (j + ny * k));
}
double depth(Index member, Index i, Index j, Index k) {
  return (10 + 0.5 * double(i) + 0.1 * double(j + member)) * (double(k) + 0.5);
}

/// The fields "t", on moving levels, and "bias", split along y.
class Sea : public Model {
 public:
  Sea(Config config, MPI_Comm parent, FilterRegistry filters = builtin_filters())
      : all_(parent), assimilation_(parent, with_members(std::move(config)), std::move(filters)) {
    const Communicator model(assimilation_.model_communicator());
    rows_ = share(ny, model.size(), model.rank());
    t_.resize(nx * rows_.size() * nz);
    z_ = t_;
    bias_.resize(nx * rows_.size());
  }

  std::vector<Field> fields() override {
    Field bias{.name = "bias", .values = bias_.data(), .x = {nx}, .y = {rows_.size(), rows_.begin}};
    for (Index i = 0; i < nx; ++i) bias.x.coordinates.push_back(double(i));
    for (Index j = rows_.begin; j < rows_.end; ++j) bias.y.coordinates.push_back(double(j));
    const Field t{.name = "t",
                  .values = t_.data(),
                  .x = bias.x,
                  .y = bias.y,
                  .z = {nz},
                  .point_z = z_.data(),
                  .z_kind = "depth",
                  .z_units = "m"};
    return {t, bias};
  }
  void initialize(int member) override {
    for_each_cell([&](Index at, Index i, Index j, Index k) {
      t_[at] = temperature(member, i, j, k);
      z_[at] = depth(member, i, j, k);
      if (k == 0) bias_[at] = 0.1 * member;
    });
  }
  void advance(int /*member*/, Index /*from*/, Index /*to*/) override {}

  /// The analysis of "t", member after member, on all ranks.
  Values analyse(const std::vector<ObservationSet>& sets) {
    assimilation_.set_observations([&](Index /*step*/) { return sets; });
    assimilation_.run(*this, 1);
    Values whole(members * nx * ny * nz);
    assimilation_.for_each_member([&](int member) {
      for_each_cell([&](Index at, Index i, Index j, Index k) {
        whole[i + nx * (j + ny * (k + nz * member))] = t_[at];
      });
    });
    all_.reduce(whole, Reduction::sum);
    return whole;
  }

 private:
  static Config with_members(Config config) {
    config.set("ensemble.members", members);
    return config;
  }
  template <class Visit>
  void for_each_cell(Visit visit) const {
    for (Index at = 0; at < std::ssize(t_); ++at)
      visit(at, at % nx, rows_.begin + at / nx % rows_.size(), at / nx / rows_.size());
  }

  Communicator all_;
  Range rows_;
  Values t_, z_, bias_;
  Assimilation assimilation_;
};

template <class Term>
double mean_of(Term term) {
  double sum = 0;
  for (Index member = 0; member < members; ++member) sum += term(member);
  return sum / members;
}

TEST(Columns, AnObservationChangesTheLevelsWithinItsRadiusOfTheirMeanDepth) {
  const auto observed = [](Index member) {
    const double share =
        (12 - depth(member, 4, 5, 1)) / (depth(member, 4, 5, 1) - depth(member, 4, 5, 0));
    return (1 + share) * temperature(member, 4, 5, 1) - share * temperature(member, 4, 5, 0) +
           0.1 * double(member);
  };
  const double mean = mean_of(observed);
  const auto covariance = [&](const auto& other) {
    return mean_of([&](Index k) { return (observed(k) - mean) * other(k); }) * members /
           (members - 1);
  };
  for (const char* method : {"estkf", "ensrf"}) {
    Sea sea(
        {{"localization.radius", 30}, {"localization.taper", "boxcar"}, {"filter.method", method}},
        MPI_COMM_SELF);
    // At 12 m the observation lies between the first two levels of every member.
    const Values analysis = sea.analyse({{.name = "one",
                                          .observe = Interpolation{"bias + t"},
                                          .values = {3},
                                          .errors = {1},
                                          .x = {4},
                                          .y = {5},
                                          .z = {12},
                                          .vertical_radius = 10.01}});
    for (Index cell = 0; cell < 28 * nz; ++cell) {
      const Index i = cell / nz;
      const Index k = cell % nz;
      const auto forecast = [&](Index member) { return temperature(member, i, 5, k); };
      const bool near = std::abs(mean_of([&](Index m) { return depth(m, i, 5, k); }) - 12) < 10.01;
      const double gain = near ? covariance(forecast) / (covariance(observed) + 1) : 0;
      EXPECT_NEAR(mean_of([&](Index m) { return analysis[i + nx * (5 + ny * (k + nz * m))]; }),
                  mean_of(forecast) + gain * (3 - mean), 1e-12)
          << method << " at " << i << ", " << k;
    }
  }
}

TEST(Columns, ASelectionLiesAtTheMeanDepthOfItsValue) {
  Sea sea({{"localization.radius", 0.5}, {"localization.vertical_radius", 5}}, MPI_COMM_SELF);
  const Values analysis = sea.analyse(
      {{.name = "one", .observe = Selection{"t", {7 + nx * ny}}, .values = {3}, .errors = {1}}});
  for (Index k = 0; k < nz; ++k)
    EXPECT_EQ(analysis[7 + nx * ny * k] != temperature(0, 7, 0, k), k == 1) << k;
}

/// The ETKF, which notes that this rank has solved a column.
class Noting : public Filter {
 public:
  explicit Noting(bool& solved) : solved_(solved) {}
  void solve(const EnsembleProblem& problem, Weights& weights) override {
    solved_ = true;
    etkf_->solve(problem, weights);
  }

 private:
  bool& solved_;
  std::unique_ptr<Filter> etkf_ = builtin_filters().at("etkf")(Config());
};

TEST(ParallelColumns, HaveTheSameBitsOnAllLayoutsAndInShipments) {
  const ObservationSet empty{
      .name = "some", .observe = Interpolation{"t"}, .errors = {0.5}, .replicated = true};
  std::vector sets(3, empty);
  sets[1].surface = true;
  Selection cells{"t"};
  for (Index n = 0; n < 240; ++n) {
    ObservationSet& set = sets[n % 3];
    set.values.push_back(std::sin(double(n)));
    if (n % 3 == 2) cells.indices.push_back(n + n % 2 * nx * ny);
    if (n % 3 == 2) continue;
    set.x.push_back(0.11 * double(n));
    set.y.push_back(double(n * 7 % 80) / 10);
    if (n % 3 == 0) set.z.push_back(double(n % 50));
  }
  sets[2].observe = cells;
  Config config{{"localization.radius", 4},
                {"localization.vertical_radius", 25},
                {"fields.bias.surface", true}};
  config.set("filter.method", "noting");
  bool solved = false;
  const FilterRegistry filters{
      {"noting", [&](const Config& /*options*/) { return std::make_unique<Noting>(solved); }}};
  const Values wanted = Sea(config, MPI_COMM_SELF, filters).analyse(sets);
  const Communicator world(MPI_COMM_WORLD);
  for (const int groups : std::set{1, world.size()}) {
    config.set("parallel.groups", groups);
    solved = false;
    Sea sea(config, MPI_COMM_WORLD, filters);
    EXPECT_TRUE(sea.analyse(sets) == wanted) << groups << " groups";
    // All observations lie in the first rows, which the later half of the ranks has only by
    // shipment.
    EXPECT_TRUE(world.any(solved && 2 * world.rank() >= world.size() - 1));
  }
}

}  // namespace
}  // namespace covey
