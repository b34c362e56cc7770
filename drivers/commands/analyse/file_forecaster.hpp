// Files in place of a running model: the members, and what the methods keep beside them.
#pragma once

#include "framework/cycle/driver.hpp"
#include "framework/members/member_files.hpp"

namespace covey {

/// The static ensemble, the members at the observations' own times, and the adaptive inflation.
class MethodFiles {
 public:
  /// Collective. Reads the headers only. `members` must outlive this.
  MethodFiles(const MemberFiles& members, MethodFileSettings settings);

  std::vector<std::string> paths() const;
  /// Null if no method needs a static ensemble.
  const MemberFiles* statics() const { return statics_ ? &*statics_ : nullptr; }
  /// By the position of a set of observations.
  const std::map<std::size_t, MemberFiles>& forecasts() const { return forecasts_; }

  /// Collective. The adaptive inflation of the cycle before, and that for the next.
  void read_inflation(const State& state, const Pipeline& pipeline) const;
  static void write_inflation(const State& state, const Pipeline& pipeline,
                              const OutputDirectory& output);

 private:
  std::optional<std::string> inflation_;
  std::optional<MemberFiles> statics_;
  std::map<std::size_t, MemberFiles> forecasts_;
};

/// The forecast is what the members' files hold, and the analysis goes into copies of them.
class FileForecaster : public Forecaster {
 public:
  /// All must outlive this. The counts of cells go to `summary`.
  FileForecaster(State& state, const MemberFiles& members, const MethodFiles& others,
                 const OutputDirectory& output, Summary& summary)
      : state_(state), members_(members), others_(others), output_(output), summary_(summary) {}

  /// Reads the members, once. That masks the cells that they lack.
  void collect() override;
  void deliver() override;
  void fill_statics(Ensemble& statics) override { read_beside(*others_.statics(), statics, 0); }
  /// As that of MemberFiles.
  virtual void read_beside(const MemberFiles& files, Ensemble& states, double fill) {
    files.read_beside(state_.layout, states, fill);
  }

 protected:
  virtual Index read() { return members_.read(state_.layout, state_.ensemble); }
  virtual Index write() { return members_.write(state_.layout, state_.ensemble, output_); }

  State& state_;
  const MemberFiles& members_;
  const MethodFiles& others_;
  const OutputDirectory& output_;

 private:
  Summary& summary_;
  bool read_ = false;
  /// Copies the files meanwhile, if the rank has a second thread.
  std::jthread copying_;
};

/// The sets that have been read, each with the files of its own forecast, if it has any.
class FileFeed : public GivenSets {
 public:
  /// All but `given` must outlive this.
  FileFeed(std::vector<Observations> given, const State& state, const MethodFiles& others,
           FileForecaster& reader)
      : GivenSets(std::move(given)), state_(state), others_(others), reader_(reader) {}

  const Ensemble* forecast_of(std::size_t set) override;

 private:
  const State& state_;
  const MethodFiles& others_;
  FileForecaster& reader_;
  /// The last forecast, and the files that it is from.
  std::optional<Ensemble> forecast_;
  std::vector<std::string> held_;
};

}  // namespace covey
