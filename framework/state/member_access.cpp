#include "framework/state/member_access.hpp"

#include "framework/state/compact_members.hpp"

namespace covey {
namespace {

void visit_members(const Ensemble& states, Range members, Range rows, bool changes,
                   const std::function<void(Range, Ensemble&)>& visit) {
  const auto count = int(members.size());
  CompactMembers* compact = CompactMembers::of(states);
  if (compact == nullptr) {
    Ensemble values(const_cast<double*>(states.member(members.begin).data()) + rows.begin,
                    rows.size(), count, states.stride());
    return visit(rows, values);
  }
  const Index most = std::min(rows.size(), std::max<Index>(16384 / count, 128));
  Ensemble room(most, count);
  for (Index begin = rows.begin; begin < rows.end; begin += most) {
    const Range part{begin, std::min(begin + most, rows.end)};
    Ensemble values = room.view(0, part.size());
    for (int k = 0; k < count; ++k) compact->read(members.begin + k, {&part, 1}, values.member(k));
    visit(part, values);
    for (int k = 0; changes && k < count; ++k)
      compact->write(members.begin + k, {&part, 1}, values.member(k));
  }
}

}  // namespace

void read_members(const Ensemble& states, Range members, Range rows,
                  const std::function<void(Range, const Ensemble&)>& visit) {
  visit_members(states, members, rows, false, visit);
}

void change_members(Ensemble& states, Range members, Range rows,
                    const std::function<void(Range, Ensemble&)>& visit) {
  visit_members(states, members, rows, true, visit);
}

void assign_rows(Ensemble& states, Index member, Index first, std::span<const double> values) {
  const Range rows{first, first + std::ssize(values)};
  if (CompactMembers* compact = CompactMembers::of(states))
    return compact->write(member, {&rows, 1}, values);
  std::ranges::copy(values, states.member(member).begin() + first);
}

}  // namespace covey
