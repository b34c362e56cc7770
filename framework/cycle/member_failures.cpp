#include "framework/cycle/member_failures.hpp"

#include <fmt/core.h>

namespace covey {
namespace {

bool is_input_error(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const InputError&) {
    return true;
  } catch (...) {
    return false;
  }
}

std::exception_ptr of_member(const std::map<int, std::exception_ptr>& failures, int member) {
  const auto found = failures.find(member);
  return found == failures.end() ? nullptr : found->second;
}

}  // namespace

void MemberFailures::callback_failed(int member, const std::exception_ptr& failure) {
  callbacks_[member] = failure;
}

void MemberFailures::not_finite(int member, const std::string& field) {
  values_[member] = std::make_exception_ptr(DivergenceError(
      fmt::format("member {} on rank {}: the field {} holds a value that is not finite", member,
                  groups_.filter().rank(), field)));
}

std::string MemberFailures::reason(const std::map<int, std::exception_ptr>& failures,
                                   int member) const {
  try {
    groups_.filter().agree(of_member(failures, member));
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

void MemberFailures::agree(FailedMembers* survivable) const {
  const Communicator& all = groups_.filter();
  if (!all.any(!callbacks_.empty() || !values_.empty())) return;
  // For each member: the ranks whose callback failed, did so survivably, and found a bad value.
  std::vector<Index> counts(3 * groups_.members());
  for (const auto& [member, failure] : callbacks_) {
    counts[3 * member] = 1;
    counts[3 * member + 1] = is_input_error(failure) ? 0 : 1;
  }
  for (const auto& [member, failure] : values_) counts[3 * member + 2] = 1;
  all.reduce(counts, Reduction::sum);
  for (int member = 0; member < groups_.members(); ++member) {
    if (counts[3 * member] == 0) continue;
    // After a failure on some ranks only, the model's messages may no longer match.
    if (survivable == nullptr || counts[3 * member + 1] < groups_.model().size())
      all.agree(of_member(callbacks_, member));
    else
      survivable->emplace(member, reason(callbacks_, member));
  }
  for (int member = 0; member < groups_.members(); ++member) {
    if (counts[3 * member + 2] == 0) continue;
    if (survivable == nullptr)
      all.agree(of_member(values_, member));
    else
      survivable->emplace(member, reason(values_, member));
  }
}

}  // namespace covey
