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
        if (wet != nullptr && wet[at + n] == 0) continue;
        const Index first = n;
        while (stride == 1 && n + 1 < count && wet[at + n + 1] != 0) ++n;
        visit(row + first * stride, packed + first, n + 1 - first);
      }
    }
    at += count;
    packed += count;
  }
}

bool holds_doubles(const Field& block, const std::variant<double*, float*>& values) {
  return std::holds_alternative<double*>(values) && block.x.size * block.y.size * block.z.size > 0;
}

/// The memory of an ensemble's members.
template <class States>
States& memory_of(States& ensemble) {
  CompactMembers* compact = CompactMembers::of(ensemble);
  return compact == nullptr ? ensemble : compact->packed();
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
  if (!narrow_.empty() && narrow_[field] && holds_doubles(moved, array.values)) {
    throw InputError(fmt::format(
        R"(field {}: expected an array of floats, as which ensemble.storage = "compact" keeps it)",
        moved.name));
  }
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
        for_each_run(block, values, level, points, start, visit);
      }
    };
    if (points.size() > 0) std::visit(visit_levels, block.values);
    first += size;
  }
}

std::vector<bool> Transpose::has_doubles() const {
  std::vector<bool> found;
  found.reserve(fields_.size());
  for (const StateField& field : fields_) {
    found.push_back(std::ranges::any_of(
        field.blocks, [](const Field& block) { return holds_doubles(block, block.values); }));
  }
  return found;
}

void Transpose::pack_like(const CompactMembers& members) {
  narrow_ = members.narrow();
  unpacked_.resize(rows_of(0).size());
  for (int group = 0; group < groups_.groups(); ++group) {
    std::vector<bool> active(rows_of(group).size());
    std::vector<Index> ends;
    for (std::size_t field = 0; field < fields_.size(); ++field) {
      for_each_value(field, group, unpacked_.data(),
                     [&](const auto*, const double* rows, Index count) {
                       std::fill_n(active.begin() + (rows - unpacked_.data()), count, true);
                     });
      ends.push_back(offset(field + 1, group));
    }
    starts_[group + 1] = starts_[group] + compact_.emplace_back(active, ends, narrow_).size();
  }
}

void Transpose::put_share(int group, const double* packed) const {
  for (const std::size_t field : copied_) {
    for_each_value(field, group, packed, [](auto* values, const double* stored, Index count) {
      std::copy_n(stored, count, values);
    });
  }
  for (const TimeLevels& levels : time_levels_) {
    const Index now = offset(levels.field, group) - offset(levels.previous, group);
    const Index before = offset(levels.reference, group) - offset(levels.previous, group);
    for_each_value(levels.previous, group, packed,
                   [&](auto* values, const double* stored, Index count) {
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
  const Ensemble& memory = memory_of(ensemble);
  const bool alone = groups_.groups() == 1;
  if (!alone) {
    staging_.resize(starts_.back());
    groups_.coupling().transfer(block_messages<const std::byte>(memory, round),
                                subdomain_messages<std::byte>(round));
  }
  for (int group = 0; member(groups_.group(), round) >= 0 && group < groups_.groups(); ++group) {
    const double* share = alone ? memory.member(round).data() : staging_.data() + starts_[group];
    if (!compact_.empty()) compact_[group].unpack(share, rows_of(group), unpacked_.data());
    put_share(group, compact_.empty() ? share : unpacked_.data());
  }
}

std::size_t Transpose::take_share(int group, double* packed) const {
  std::size_t broken = fields_.size();
  for (std::size_t field = 0; field < fields_.size(); ++field) {
    const auto take = [&](const auto* values, double* rows, Index count) {
      double zeros = 0;  // but NaN after a value that is not finite
#pragma omp simd reduction(+ : zeros)
      for (Index n = 0; n < count; ++n) {
        rows[n] = values[n];
        zeros += 0 * rows[n];
      }
      if (zeros != 0) broken = std::min(broken, field);
    };
    for_each_value(field, group, packed, take);
  }
  return broken;
}

const StateField* Transpose::from_model(Ensemble& ensemble, Index round) {
  Ensemble& memory = memory_of(ensemble);
  const bool alone = groups_.groups() == 1;
  if (!alone) staging_.resize(starts_.back());
  std::size_t broken = fields_.size();
  for (int group = 0; member(groups_.group(), round) >= 0 && group < groups_.groups(); ++group) {
    double* share = alone ? memory.member(round).data() : staging_.data() + starts_[group];
    broken = std::min(broken, take_share(group, compact_.empty() ? share : unpacked_.data()));
    if (!compact_.empty()) compact_[group].pack(unpacked_.data(), rows_of(group), share);
  }
  if (!alone) {
    groups_.coupling().transfer(subdomain_messages<const std::byte>(round),
                                block_messages<std::byte>(memory, round));
  }
  return broken < fields_.size() ? &fields_[broken] : nullptr;
}

}  // namespace covey
