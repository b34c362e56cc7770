#include "framework/state/transpose.hpp"

#include <fmt/core.h>

#include <cmath>

namespace covey {

namespace {

/// Calls `visit(values in the array, packed values, count)` for the unmasked runs among some
/// points of one level of a block. `packed` has a value for each of these points.
template <class Value, class Packed, class Visit>
void for_each_run(const Field& block, Value* values, Index level, Range points, Packed* packed,
                  Visit visit) {
  const Index size = block.x.size * block.y.size;
  const unsigned char* wet =
      block.mask.empty() ? nullptr : &block.mask[level * size % std::ssize(block.mask)];
  const Index stride = block.x.stride;
  for (Index at = points.begin; at < points.end;) {
    const Index j = at / block.x.size;
    const Index i = at - j * block.x.size;
    const Index count = std::min(points.end - at, block.x.size - i);
    Value* row = values + level * block.z.stride + j * block.y.stride + i * stride;
    if (wet == nullptr && stride == 1) {
      visit(row, packed, count);
    } else {
      for (Index n = 0; n < count; ++n) {
        if (!wet || wet[at + n] != 0) visit(row + n * stride, packed + n, 1);
      }
    }
    at += count;
    packed += count;
  }
}

}  // namespace

Transpose::Transpose(const TaskGroups& groups, std::vector<StateField> fields)
    : groups_(groups), fields_(std::move(fields)), starts_(groups.groups() + 1) {
  for (StateField& field : fields_) {
    for (Field& block : field.blocks) {
      if (block.x.stride == 0) block.x.stride = 1;
      if (block.y.stride == 0) block.y.stride = block.x.stride * block.x.size;
      if (block.z.stride == 0) block.z.stride = block.y.stride * block.y.size;
    }
    for (int group = 0; group < groups.groups(); ++group) {
      starts_[group + 1] += share(field.points(), groups.groups(), group).end * field.levels();
    }
  }
}

int Transpose::member(int group, Index round) const {
  const Range members = groups_.members_of(group);
  return round < members.size() ? int(members.begin + round) : -1;
}

void Transpose::require_arrays() const {
  for (const StateField& field : fields_) {
    for (const Field& block : field.blocks) {
      const bool missing = std::visit([](auto* values) { return values == nullptr; }, block.values);
      if (!missing || block.x.size * block.y.size * block.z.size == 0) continue;
      throw InputError(
          fmt::format("field {} on rank {} has no array", field.name, groups_.filter().rank()));
    }
  }
}

template <class Packed, class Visit>
void Transpose::for_each_value(Packed* packed, Visit visit) const {
  for (int group = 0; group < groups_.groups(); ++group) {
    for (const StateField& field : fields_) {
      const Range part = share(field.points(), groups_.groups(), group);
      Index first = 0;
      for (const Field& block : field.blocks) {
        const Index size = block.x.size * block.y.size;
        const Range points{std::max<Index>(part.begin - first, 0),
                           std::min(part.end - first, size)};
        const auto visit_levels = [&](auto* values) {
          for (Index level = 0; level < field.levels(); ++level) {
            Packed* start = packed + level * part.size() + (first + points.begin - part.begin);
            for_each_run(block, values, level, points, start,
                         [&](auto* run, Packed* to, Index count) { visit(block, run, to, count); });
          }
        };
        if (points.size() > 0) std::visit(visit_levels, block.values);
        first += size;
      }
      packed += part.size() * field.levels();
    }
  }
}

template <class Byte>
std::vector<Message<Byte>> Transpose::subdomain_messages(Index round) {
  std::vector<Message<Byte>> messages;
  for (int group = 0; member(groups_.group(), round) >= 0 && group < groups_.groups(); ++group) {
    const std::span piece(staging_.data() + starts_[group], staging_.data() + starts_[group + 1]);
    messages.push_back({group, std::as_writable_bytes(piece)});
  }
  return messages;
}

template <class Byte, class Block>
std::vector<Message<Byte>> Transpose::block_messages(Block& ensemble, Index round) const {
  std::vector<Message<Byte>> messages;
  for (int group = 0; group < groups_.groups(); ++group) {
    if (member(group, round) < 0) continue;
    const auto rows = ensemble.member(member(group, round));
    messages.push_back({group, {reinterpret_cast<Byte*>(rows.data()), rows.size_bytes()}});
  }
  return messages;
}

void Transpose::to_model(const Ensemble& ensemble, Index round) {
  const bool alone = groups_.groups() == 1;
  if (!alone) {
    staging_.resize(starts_.back());
    groups_.coupling().transfer(block_messages<const std::byte>(ensemble, round),
                                subdomain_messages<std::byte>(round));
  }
  if (member(groups_.group(), round) < 0) return;
  for_each_value(alone ? ensemble.member(round).data() : staging_.data(),
                 [](const Field&, auto* values, const double* packed, Index count) {
                   std::copy_n(packed, count, values);
                 });
}

const Field* Transpose::from_model(Ensemble& ensemble, Index round) {
  const bool alone = groups_.groups() == 1;
  if (!alone) staging_.resize(starts_.back());
  const Field* broken = nullptr;
  if (member(groups_.group(), round) >= 0) {
    for_each_value(alone ? ensemble.member(round).data() : staging_.data(),
                   [&](const Field& field, const auto* values, double* packed, Index count) {
                     double zeros = 0;  // but NaN after a value that is not finite
#pragma omp simd reduction(+ : zeros)
                     for (Index n = 0; n < count; ++n) {
                       packed[n] = values[n];
                       zeros += 0 * packed[n];
                     }
                     if (zeros != 0 && broken == nullptr) broken = &field;
                   });
  }
  if (!alone) {
    groups_.coupling().transfer(subdomain_messages<const std::byte>(round),
                                block_messages<std::byte>(ensemble, round));
  }
  return broken;
}

}  // namespace covey
