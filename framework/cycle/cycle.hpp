#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "covey/filter.hpp"
#include "framework/base/profile.hpp"
#include "framework/observations/observed_set.hpp"
#include "framework/state/ensemble.hpp"
#include "framework/state/layout.hpp"

namespace covey {

class Innovations;
class StateFile;
class Update;

/// Which way a member moves between the state block and the model's arrays.
enum class Access { read, write, update };

/// The assimilation cycle, for programs and coupled models alike. The ensemble stays in the state
/// block, and visits the model's arrays one member at a time. Everything but the accessors is
/// collective over the filter communicator, and throws on all ranks or on none.
class Cycle {
 public:
  /// `groups` must outlive this. Fields need no `values` if `for_each_member` is never called.
  Cycle(const TaskGroups& groups, std::vector<Field> fields, const Geometry& geometry,
        const Config& config, const FilterRegistry& filters, Logger log = {});
  ~Cycle();
  Cycle(const Cycle&) = delete;
  Cycle& operator=(const Cycle&) = delete;

  /// Calls `work` for each member of this group. Unless `access` is `write`, the member is first
  /// put into the model's arrays; unless it is `read`, it is then taken from them, and a value
  /// that is not finite throws DivergenceError. `work` may be collective over the model
  /// communicator.
  void for_each_member(Access access, const std::function<void(int member)>& work);
  /// The same with other states, as many as there are members, in place of the ensemble.
  void for_each_member(Ensemble& states, Access access, const std::function<void(int)>& work);
  /// Takes the static ensemble, if the methods need one, from what `fill` leaves in the arrays.
  void fill_statics(const std::function<void(int number)>& fill);

  /// Applies the sets' operators to the ensemble as it is now. Called more than once before an
  /// analysis, it gathers observations from several times.
  void observe(std::vector<ObservationSet> sets);
  /// The same with the ensemble of another time.
  void observe(std::vector<ObservationSet> sets, const Ensemble& states);

  /// Updates the ensemble with all that was observed since the last analysis. `cycle` picks the
  /// random numbers. Returns the number of observations used, over all ranks.
  Index analyse(Index cycle);

  /// Applies the operators again, for the analysis mean and spread of `observed`.
  void observe_analysis();
  /// Adds the last analysis to `innovations`; with `residuals`, after `observe_analysis`.
  void review(bool residuals);

  /// The ensemble, as state(member, x), and all that is carried from one cycle to the next.
  void save(StateFile& file);
  void load(const StateFile& file);

  /// The sets of the coming analysis or, until the next `observe`, of the last one.
  const std::vector<ObservedSet>& observed() const;

  const TaskGroups& groups() const;
  /// Mask rows before the first `observe`.
  Layout& layout();
  const Layout& layout() const;
  Ensemble& ensemble();
  const Ensemble& ensemble() const;
  const Profile& profile() const;
  Update& update();
  Innovations& innovations();
  const Innovations& innovations() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace covey
