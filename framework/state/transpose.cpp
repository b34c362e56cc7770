#include "framework/state/transpose.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "framework/state/model_fields.hpp"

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
  }
  for (int group = 0; group < groups.groups(); ++group) {
    offsets_.push_back(0);
    for (const StateField& field : fields_) {
      const Index points = share(field.points(), groups.groups(), group).size();
      offsets_.push_back(offsets_.back() + points * field.levels());
    }
    starts_[group + 1] = starts_[group] + offsets_.back();
  }
  // Backwards, so that the analysis prevails where a vertical coordinate is itself a field.
  for (std::size_t field = fields_.size(); field-- > 0;) copied_.push_back(field);
  const auto number = [&](const std::string& name) -> std::size_t {
    return std::ranges::find(fields_, name, &StateField::name) - fields_.begin();
  };
  for (std::size_t field = 0; field < fields_.size(); ++field) {
    const TimeLevels levels{number(previous_name(fields_[field].name)), field,
                            number(reference_name(fields_[field].name))};
    if (levels.previous == fields_.size() || levels.reference == fields_.size()) continue;
    time_levels_.push_back(levels);
    std::erase(copied_, levels.previous);
    std::erase(copied_, levels.reference);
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

void Transpose::move(std::size_t field, std::size_t block, const FieldArray& array) {
  Field& moved = fields_[field].blocks[block];
  moved.values = array.values;
  moved.x.stride = array.strides[0];
  moved.y.stride = array.strides[1];
  moved.z.stride = array.strides[2];
}

template <class Packed, class Visit>
void Transpose::for_each_value(std::size_t field, int group, Packed* packed, Visit visit) const {
  const Range part = share(fields_[field].points(), groups_.groups(), group);
  packed += offset(field, group);
  Index first = 0;
  for (const Field& block : fields_[field].blocks) {
    const Index size = block.x.size * block.y.size;
    const Range points{std::max<Index>(part.begin - first, 0), std::min(part.end - first, size)};
    const auto visit_levels = [&](auto* values) {
      for (Index level = 0; level < block.z.size; ++level) {
        Packed* start = packed + level * part.size() + (first + points.begin - part.begin);
        for_each_run(block, values, level, points, start,
                     [&](auto* run, Packed* to, Index count) { visit(block, run, to, count); });
      }
    };
    if (points.size() > 0) std::visit(visit_levels, block.values);
    first += size;
  }
}

void Transpose::put_share(int group, const double* packed) const {
  for (const std::size_t field : copied_) {
    for_each_value(field, group, packed,
                   [](const Field&, auto* values, const double* stored, Index count) {
                     std::copy_n(stored, count, values);
                   });
  }
  for (const TimeLevels& levels : time_levels_) {
    const Index now = offset(levels.field, group) - offset(levels.previous, group);
    const Index before = offset(levels.reference, group) - offset(levels.previous, group);
    for_each_value(levels.previous, group, packed,
                   [&](const Field&, auto* values, const double* stored, Index count) {
                     for (Index n = 0; n < count; ++n)
                       values[n] = stored[n] + (stored[now + n] - stored[before + n]);
                   });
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
  const double* packed = alone ? ensemble.member(round).data() : staging_.data();
  for (int group = 0; group < groups_.groups(); ++group) put_share(group, packed + starts_[group]);
}

const Field* Transpose::from_model(Ensemble& ensemble, Index round) {
  const bool alone = groups_.groups() == 1;
  if (!alone) staging_.resize(starts_.back());
  const Field* broken = nullptr;
  const auto take = [&](const Field& field, const auto* values, double* packed, Index count) {
    double zeros = 0;  // but NaN after a value that is not finite
#pragma omp simd reduction(+ : zeros)
    for (Index n = 0; n < count; ++n) {
      packed[n] = values[n];
      zeros += 0 * packed[n];
    }
    if (zeros != 0 && broken == nullptr) broken = &field;
  };
  if (member(groups_.group(), round) >= 0) {
    double* packed = alone ? ensemble.member(round).data() : staging_.data();
    for (std::size_t field = 0; field < fields_.size(); ++field) {
      for (int group = 0; group < groups_.groups(); ++group)
        for_each_value(field, group, packed + starts_[group], take);
    }
  }
  if (!alone) {
    groups_.coupling().transfer(subdomain_messages<const std::byte>(round),
                                block_messages<std::byte>(ensemble, round));
  }
  return broken;
}

}  // namespace covey
