// What twin experiments rely on in a model. Every entry of `builtin_models()` inherits these tests.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "framework/parallel/communicator.hpp"
#include "models/twin_model.hpp"

namespace covey {
namespace {

using Values = std::vector<double>;
using Changes = std::map<std::string, Config::Value>;

constexpr Index steps = 7;

/// The configuration of a twin experiment: `changes`, and the model's usual values for the rest.
Config config_of(const std::string& name, const Changes& changes = {}) {
  Config config{{"model.name", name}};
  for (const auto& [key, value] : changes) config.set(key, value);
  const Config usual = builtin_models().at(name).usual(config);
  for (const std::string& key : usual.keys()) {
    if (!config.has(key)) config.set(key, usual.value(key));
  }
  return config;
}

/// Collective.
template <class Number>
void sum_over(MPI_Comm communicator, std::vector<Number>& numbers) {
  MPI_Allreduce(MPI_IN_PLACE, numbers.data(), int(numbers.size()),
                std::is_same_v<Number, double> ? MPI_DOUBLE : MPI_INT, MPI_SUM, communicator);
}

/// A model on some ranks. The values of a member are its whole state, then its parameters.
class Instance {
 public:
  Instance(MPI_Comm communicator, const Config& config)
      : model(builtin_models().at(config.text("model.name")).make(communicator, config)),
        fields(model->fields()),
        size(config.integer("model.size")),
        communicator_(communicator) {}

  /// Visits each owned value with its place among the values of a member.
  void for_each_owned(const std::function<void(Index, double&)>& visit) const {
    for (Index f = 0; f < std::ssize(fields); ++f) {
      const Axis& x = fields[f].x;
      const Index first = f == 0 ? x.first + x.size * fields[f].y.first : size + f - 1;
      for (Index i = 0; i < x.size * fields[f].y.size; ++i)
        visit(first + i, std::get<double*>(fields[f].values)[i]);
    }
  }

  Values get(int member) const {
    model->get_state(member);
    Values whole(size + fields.size() - 1);
    for_each_owned([&](Index place, double& value) { whole.at(place) = value; });
    sum_over(communicator_, whole);
    return whole;
  }

  void put(int member, const Values& whole) const {
    for_each_owned([&](Index place, double& value) { value = whole.at(place); });
    model->put_state(member);
  }

  Values initial(int member) const {
    model->initialize(member);
    return get(member);
  }

  /// With its own parameters, and unlike any other member even if all have one initial state.
  Values start(int member) const {
    model->initialize(member);
    model->draw_parameters(member);
    Values whole = get(member);
    for (Index i = 0; i < size; ++i) whole[i] *= 1 + 1e-3 * member;
    return whole;
  }

  Values advanced(int member, const Values& whole, Index from, Index to) const {
    put(member, whole);
    model->advance(member, from, to);
    return get(member);
  }

  std::unique_ptr<TwinModel> model;
  std::vector<Field> fields;
  Index size;

 private:
  MPI_Comm communicator_;
};

bool finite(const Values& values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

class ParallelModel : public testing::TestWithParam<std::string> {
 protected:
  /// Visits the usual model with a short spin-up, and then with each option that it has. Five
  /// points or rows leave one of six ranks empty.
  static void for_each_variant(const std::function<void(const Config&)>& visit) {
    const Config usual = config_of(GetParam());
    std::vector<Changes> variants{{}};
    for (const Index size : {5, 25}) {
      if (!accepts({{"model.size", size}})) continue;
      variants.push_back({{"model.size", size}});
      break;
    }
    if (usual.has("model.forcing")) variants.push_back({{"model.forcing_spread", 0.5}});
    const Changes implicit{{"model.integrator", std::string("implicit-midpoint")}};
    if (usual.has("model.time_step") && accepts(implicit)) variants.push_back(implicit);
    for (Changes& changes : variants) {
      if (usual.has("model.spin_up")) changes["model.spin_up"] = Index{3};
      const Config config = config_of(GetParam(), changes);
      SCOPED_TRACE(config.to_toml());
      visit(config);
    }
  }

 private:
  static bool accepts(const Changes& changes) {
    try {
      const Instance trial(MPI_COMM_SELF, config_of(GetParam(), changes));
      return true;
    } catch (const InputError&) {
      return false;
    }
  }
};

std::vector<std::string> names() {
  std::vector<std::string> all;
  for (const auto& [name, entry] : builtin_models()) all.push_back(name);
  return all;
}
INSTANTIATE_TEST_SUITE_P(ParallelEach, ParallelModel, testing::ValuesIn(names()));

TEST_P(ParallelModel, HasTheSameBitsOnAnySplit) {
  for_each_variant([](const Config& config) {
    for (const int member : {TwinModel::truth, 1}) {
      const Instance alone(MPI_COMM_SELF, config);
      const Instance split(MPI_COMM_WORLD, config);
      const Values start = alone.start(member);
      EXPECT_EQ(split.start(member), start);
      EXPECT_EQ(split.advanced(member, start, 0, steps), alone.advanced(member, start, 0, steps));
    }
  });
}

TEST_P(ParallelModel, AdvancesInPiecesAsAtOnce) {
  for_each_variant([](const Config& config) {
    const Instance once(MPI_COMM_WORLD, config);
    const Values start = once.start(1);
    const Values expected = once.advanced(1, start, 0, steps);
    EXPECT_NE(expected, start);

    const Instance pieces(MPI_COMM_WORLD, config);
    EXPECT_EQ(pieces.advanced(1, start, 0, 0), start);
    pieces.model->advance(1, 0, 1);
    pieces.model->advance(1, 1, 3);
    const Values halfway = pieces.get(1);
    EXPECT_EQ(pieces.advanced(1, halfway, 3, steps), expected);
    // As after a restart: this one has seen nothing but the fields.
    EXPECT_EQ(Instance(MPI_COMM_WORLD, config).advanced(1, halfway, 3, steps), expected);
  });
}

TEST_P(ParallelModel, KeepsNothingOfOneMemberForTheNext) {
  for_each_variant([](const Config& config) {
    const auto fresh = [&] { return Instance(MPI_COMM_WORLD, config); };
    const Instance shared = fresh();
    shared.advanced(2, shared.initial(2), 0, 2);
    EXPECT_EQ(shared.initial(0), fresh().initial(0));

    const std::vector starts{fresh().start(0), fresh().start(1)};
    std::vector<Values> members = starts;
    for (Index step = 0; step < steps; ++step) {
      for (const int k : {0, 1}) members[k] = shared.advanced(k, members[k], step, step + 1);
    }
    EXPECT_NE(members[0], members[1]);
    for (const int k : {0, 1}) EXPECT_EQ(members[k], fresh().advanced(k, starts[k], 0, steps));
  });
}

TEST_P(ParallelModel, HasOneFieldInConsecutivePiecesAndThenParameters) {
  for_each_variant([](const Config& config) {
    const Instance split(MPI_COMM_WORLD, config);
    ASSERT_FALSE(split.fields.empty());
    std::set<std::string> distinct;
    for (const Field& field : split.fields) {
      EXPECT_TRUE(!field.name.empty() && distinct.insert(field.name).second) << field.name;
      EXPECT_EQ(field.parameter, &field != split.fields.data()) << field.name;
      EXPECT_TRUE(field.y.indices.empty() && field.z.size == 1 && field.mask.empty()) << field.name;
    }
    const Axis& x = split.fields[0].x;
    EXPECT_EQ(split.model->state().data(), std::get<double*>(split.fields[0].values));
    EXPECT_EQ(std::ssize(split.model->state()), x.size * split.fields[0].y.size);
    EXPECT_TRUE(x.indices.empty() && x.stride <= 1);
    EXPECT_EQ(std::ssize(x.coordinates), x.size);
    EXPECT_TRUE(finite(x.coordinates));

    std::vector<int> owners(split.size + split.fields.size() - 1);
    split.for_each_owned([&](Index place, double& /*value*/) { ++owners.at(place); });
    sum_over(MPI_COMM_WORLD, owners);
    EXPECT_THAT(owners, testing::Each(1));
    EXPECT_TRUE(split.model->geometry() == Instance(MPI_COMM_SELF, config).model->geometry());
  });
}

TEST_P(ParallelModel, LeavesItsArraysInPlaceAndItsParametersAlone) {
  for_each_variant([](const Config& config) {
    const Instance split(MPI_COMM_WORLD, config);
    const Values start = split.start(1);
    const Values end = split.advanced(1, start, 0, steps);
    EXPECT_TRUE(finite(end));
    for (Index n = split.size; n < std::ssize(end); ++n) EXPECT_EQ(end[n], start[n]);
    const std::vector<Field> now = split.model->fields();
    ASSERT_EQ(now.size(), split.fields.size());
    for (std::size_t f = 0; f < now.size(); ++f) EXPECT_EQ(now[f].values, split.fields[f].values);
  });
}

TEST_P(ParallelModel, UsualValuesDescribeAnExperimentThatStaysFinite) {
  const Config config = config_of(GetParam());  // checks each value against its key
  const Index size = config.integer("model.size");
  EXPECT_GE(config.integer("ensemble.members"), 2);
  EXPECT_LT(config.integer("twin.observe_offset"), size);
  for (const char* key : {"ensemble.spread", "twin.observation_error"}) {
    EXPECT_THAT(std::ssize(config.numbers(key)), testing::AnyOf(1, size)) << key;
  }
  const double burn_in = builtin_models().at(GetParam()).burn_in;
  EXPECT_TRUE(burn_in >= 0 && burn_in < 1) << burn_in;

  if (Communicator(MPI_COMM_WORLD).size() > 1) return;  // the rest is the same on one rank
  const Instance alone(MPI_COMM_SELF, config);
  const Index last = config.integer("twin.cycles") * config.integer("twin.steps_per_cycle");
  EXPECT_TRUE(finite(alone.advanced(TwinModel::truth, alone.initial(TwinModel::truth), 0, last)));
}

}  // namespace
}  // namespace covey
