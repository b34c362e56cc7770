// An operator of the user's own, which reads each member in the model's arrays.
#include "framework/observations/operators/operator.hpp"

namespace covey {
namespace {

class CallbackOperator : public Operator {
 public:
  CallbackOperator(const OperatorContext& context, const ObservedSet& observed)
      : context_(context),
        callback_(std::get<ObservationCallback>(observed.set.observe)),
        replicated_(observed.set.replicated),
        offered_(observed.offered),
        size_(observed.size()) {}

  /// The share's values, member after member. Each group computes those of its own members.
  Buffer fetch(const Ensemble& /*ensemble*/) const override {
    const TaskGroups& groups = context_.groups;
    const Range own = groups.members_of(groups.group());
    std::vector<double> values(own.size() * offered_);
    const auto of_member = [&](Index member) {
      return std::span(values).subspan((member - own.begin) * offered_, offered_);
    };
    context_.for_each_member([&](int member) { callback_(member, of_member(member)); });
    Buffer arrived;
    groups.filter().together([&] { arrived.reserve(groups.members() * size_); });
    std::vector<Outgoing> sends;
    std::vector<Incoming> receives;
    for (int group = 0; group < groups.groups(); ++group) {
      const Range part = context_.share_of(group, offered_, replicated_);
      for (Index k = own.begin; k < own.end; ++k) {
        sends.push_back({group, std::as_bytes(of_member(k).subspan(part.begin, part.size()))});
      }
      for (Index k = groups.members_of(group).begin; k < groups.members_of(group).end; ++k) {
        receives.push_back(
            {group, std::as_writable_bytes(std::span(arrived.data() + k * size_, size_))});
      }
    }
    groups.coupling().transfer(sends, receives);
    return arrived;
  }

  void apply(const Ensemble& ensemble, const Buffer& fetched, Index o, double* row) const override {
    for (Index k = 0; k < ensemble.members(); ++k) row[k] = fetched.data()[k * size_ + o];
  }

  bool mark_rows(std::vector<bool>& /*marks*/) const override { return false; }

 private:
  const OperatorContext& context_;
  ObservationCallback callback_;
  bool replicated_;
  Index offered_;
  Index size_;
};

std::unique_ptr<Operator> make(OperatorContext& context, const ObservedSet& observed) {
  return std::make_unique<CallbackOperator>(context, observed);
}

}  // namespace

OperatorKind callback_operator() { return {.make = make, .reads_states_alone = false}; }

}  // namespace covey
