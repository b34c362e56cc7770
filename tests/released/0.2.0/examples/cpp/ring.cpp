// Covey drives a model through callbacks: twelve values on a ring, which relax towards 1.
#include <covey/assimilation.hpp>
#include <cstdio>

class Ring : public covey::Model {
 public:
  explicit Ring(MPI_Comm communicator) {
    int rank = 0;
    int ranks = 1;
    MPI_Comm_rank(communicator, &rank);
    MPI_Comm_size(communicator, &ranks);
    first_ = 12 * rank / ranks;
    for (int i = first_; i < 12 * (rank + 1) / ranks; ++i) positions_.push_back(i);
    values_.resize(positions_.size());
  }
  std::vector<covey::Field> fields() override {
    return {{.name = "heat",
             .values = values_.data(),
             .x = {.size = std::ssize(values_), .first = first_, .coordinates = positions_}}};
  }
  covey::Geometry geometry() const override { return {.period_x = 12}; }
  void initialize(int member) override {
    for (int i = 0; i < std::ssize(values_); ++i) values_[i] = (member + 1) * (first_ + i + 2) % 7;
  }
  void advance(int /*member*/, covey::Index from, covey::Index to) override {
    for (covey::Index step = from; step < to; ++step) {
      for (double& value : values_) value = 0.75 * value + 0.25;
    }
  }
  void print(int member) const {
    if (first_ == 0) std::printf("member %d: %.17g\n", member, values_[0]);
  }

 private:
  int first_ = 0;
  std::vector<double> positions_;
  std::vector<double> values_;
};

void assimilate() {
  covey::Assimilation assimilation(
      MPI_COMM_WORLD,
      {{"ensemble.members", 4}, {"localization.radius", 4.0}, {"schedule.analysis_interval", 2}});
  assimilation.set_observations([](covey::Index /*step*/) {
    return std::vector<covey::ObservationSet>{{.observe = covey::Interpolation{"heat"},
                                               .values = {2.0, 3.0},
                                               .errors = {0.5},
                                               .x = {1.5, 11.5},
                                               .replicated = true}};
  });
  Ring model(assimilation.model_communicator());
  assimilation.run(model, 4);
  assimilation.for_each_member([&](int member) { model.print(member); });
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int status = 0;
  try {
    assimilate();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    status = 1;
  }
  MPI_Finalize();
  return status;
}
