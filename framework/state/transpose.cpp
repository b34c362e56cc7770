#include "framework/state/transpose.hpp"

#include <fmt/core.h>

#include <cmath>

namespace covey {

Transpose::Transpose(const TaskGroups& groups, std::vector<Field> fields)
    : groups_(groups), fields_(std::move(fields)), starts_(groups.groups() + 1) {
  for (Field& field : fields_) {
    if (field.x.stride == 0) field.x.stride = 1;
    if (field.y.stride == 0) field.y.stride = field.x.stride * field.x.size;
    if (field.z.stride == 0) field.z.stride = field.y.stride * field.y.size;
    for (int group = 0; group < groups.groups(); ++group) {
      starts_[group + 1] +=
          share(field.x.size * field.y.size, groups.groups(), group).end * field.z.size;
    }
  }
}

int Transpose::member(int group, Index round) const {
  const Range members = groups_.members_of(group);
  return round < members.size() ? int(members.begin + round) : -1;
}

void Transpose::require_arrays() const {
  for (const Field& field : fields_) {
    const bool missing = std::visit([](auto* values) { return values == nullptr; }, field.values);
    if (missing && field.x.size * field.y.size * field.z.size > 0) {
      throw InputError(
          fmt::format("field {} on rank {} has no array", field.name, groups_.filter().rank()));
    }
  }
}

template <class Packed, class Visit>
void Transpose::for_each_value(Packed* packed, Visit visit) const {
  const auto visit_share = [&](const Field& field, auto* values, Range part) {
    const Index points = field.x.size * field.y.size;
    for (Index k = 0; k < field.z.size; ++k) {
      const unsigned char* wet =
          field.mask.empty() ? nullptr : &field.mask[k * points % std::ssize(field.mask)];
      for (Index at = part.begin; at < part.end;) {
        const Index j = at / field.x.size;
        const Index row_start = j * field.x.size;
        auto* row = values + k * field.z.stride + j * field.y.stride;
        const Index count = std::min(part.end, row_start + field.x.size) - at;
        const Index stride = field.x.stride;
        row += (at - row_start) * stride;
        if (wet == nullptr && stride == 1) {
          visit(field, row, packed, count);
        } else {
          for (Index n = 0; n < count; ++n) {
            if (!wet || wet[at + n] != 0) visit(field, row + n * stride, packed + n, 1);
          }
        }
        at += count;
        packed += count;
      }
    }
  };
  for (int group = 0; group < groups_.groups(); ++group) {
    for (const Field& field : fields_) {
      const Range part = share(field.x.size * field.y.size, groups_.groups(), group);
      if (part.size() == 0) continue;
      std::visit([&](auto* values) { visit_share(field, values, part); }, field.values);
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
