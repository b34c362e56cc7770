#include "models/ode_model.hpp"

namespace covey {
namespace {

/// Lorenz and Emanuel (1998). Where the forcing is estimated, the first rank owns it.
class Lorenz96 : public OdeModel {
 public:
  Lorenz96(MPI_Comm communicator, const Config& config)
      : OdeModel(communicator, config, 2, 1),
        communicator_(communicator),
        random_(config.integer("seed"), "forcing"),
        guess_(config.number("model.forcing")),
        spread_(config.number("model.forcing_spread")) {}

  std::vector<Field> fields() override {
    std::vector<Field> all = OdeModel::fields();
    if (spread_ == 0) return all;
    int rank = 0;
    MPI_Comm_rank(communicator_, &rank);
    all.push_back({.name = "forcing", .values = &forcing_, .x = {rank == 0}, .parameter = true});
    return all;
  }
  void draw_parameters(int member) override {
    forcing_ = guess_ + spread_ * random_.normal(member, 0);
  }
  void advance(int member, Index from, Index to) override {
    if (spread_ > 0) MPI_Bcast(&forcing_, 1, MPI_DOUBLE, 0, communicator_);
    OdeModel::advance(member, from, to);
  }

 private:
  double start(Index /*point*/, double noise) const override { return forcing_ + noise; }
  void tendency(const double* x, Index /*first*/, std::span<double> rates) const override {
    const double forcing = forcing_;
#pragma omp simd
    for (Index i = 0; i < std::ssize(rates); ++i) {
      rates[i] = (x[i + 1] - x[i - 2]) * x[i - 1] - x[i] + forcing;
    }
  }

  MPI_Comm communicator_;
  Random random_;
  double guess_;
  double spread_;
  double forcing_ = guess_;
};

Config usual(const Config& /*given*/) {
  return {{"model.size", 40},      {"model.forcing", 8.0},   {"model.time_step", 0.05},
          {"model.spin_up", 1000}, {"ensemble.members", 40}, {"twin.cycles", 10000}};
}

}  // namespace

ModelEntry lorenz96_model() { return {usual, make_model<Lorenz96>}; }

}  // namespace covey
