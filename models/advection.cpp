#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "covey/random.hpp"
#include "models/ring.hpp"
#include "models/twin_model.hpp"

namespace covey {
namespace {

constexpr Index usual_size = 1000;
constexpr double turn = 2 * std::numbers::pi;

/// Sakov and Oke (2008), section 3a: the state moves on by one point in each step.
class Advection : public TwinModel {
 public:
  Advection(MPI_Comm communicator, const Config& config)
      : ring_(communicator, config.integer("model.size"), 1, 0),
        random_(config.integer("seed"), "sine samples"),
        mean_(std::min<Index>(25, (ring_.global_size() - 1) / 2) + 1) {
    const Index members = config.integer("ensemble.members");
    for (Index member = 0; member < members; ++member) {
      const Waves waves = sample(first_member + member);
      for (std::size_t k = 0; k < waves.size(); ++k) mean_[k] += waves[k] / double(members);
    }
  }

  std::vector<Field> fields() override { return {ring_.field(x_)}; }
  Geometry geometry() const override { return {.period_x = double(ring_.global_size())}; }
  std::span<double> state() override { return ring_.owned(x_); }

  /// The climatology plus a sample; the members' samples are centred.
  void initialize(int member) override {
    Waves waves = sample(first_member + member);
    const Waves climatology = sample(0);
    for (std::size_t k = 0; k < waves.size(); ++k) {
      waves[k] += member == truth ? climatology[k] : climatology[k] - mean_[k];
    }
    for (Index i = 0; i < ring_.size(); ++i) {
      const auto phase =
          std::polar(1.0, turn * double(ring_.first() + i + 1) / double(ring_.global_size()));
      std::complex<double> sum;
      for (Index k = std::ssize(waves) - 1; k >= 0; --k) sum = sum * phase + waves[k];
      state()[i] = sum.imag();
    }
  }

  void advance(int /*member*/, Index from, Index to) override {
    for (Index step = from; step < to; ++step) {
      ring_.fill_halos(x_);
      std::shift_right(x_.begin(), x_.end(), 1);
    }
  }

 private:
  /// a exp(iφ) for each wave a sin(2πk x/n + φ), from k = 0.
  using Waves = std::vector<std::complex<double>>;
  /// Samples are numbered: the climatology, the truth, the members.
  static constexpr Index first_member = 1 - truth;

  /// With variance 1 over the points.
  Waves sample(Index number) const {
    Waves waves(mean_.size());
    double variance = 0;
    for (Index k = 0; k < std::ssize(waves); ++k) {
      waves[k] =
          std::polar(random_.uniform(number, 2 * k), turn * random_.uniform(number, 2 * k + 1));
      if (k > 0) variance += std::norm(waves[k]) / 2;
    }
    for (auto& wave : waves) wave /= std::sqrt(variance);
    return waves;
  }

  Ring ring_;
  Random random_;
  Waves mean_;
  std::vector<double> x_ = ring_.array();
};

Config usual(const Config& given) {
  const Index size = given.has("model.size") ? given.integer("model.size") : usual_size;
  return {{"model.size", size},
          {"ensemble.members", 60},
          {"ensemble.sampling", "model"},
          {"twin.cycles", 200},
          {"twin.steps_per_cycle", 5},
          {"twin.observe_every", std::max<Index>(size / 4, 1)},
          {"twin.observe_offset", std::max<Index>(size / 8 - 1, 0)},
          {"twin.observation_error", 0.1}};
}

}  // namespace

ModelEntry advection_model() { return {usual, make_model<Advection>, 0.9}; }

}  // namespace covey
