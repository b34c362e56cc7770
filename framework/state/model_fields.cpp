#include "framework/state/model_fields.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "framework/base/suggest.hpp"
#include "framework/base/text.hpp"
#include "framework/state/field_kinds.hpp"

namespace covey {
namespace {

[[noreturn]] void refuse(const Field& field, std::string_view expected) {
  throw InputError(fmt::format("field {}: expected {}", field.name, expected));
}

bool has_points(const Field& field) { return field.x.size != 0 && field.y.size != 0; }

/// The fields that an array holds: itself, or its slices.
std::vector<std::string> slice_names(const Field& field) {
  if (field.slices == 0) return {field.name};
  std::vector<std::string> names;
  for (std::size_t from = 0; from <= field.name.size();) {
    const std::size_t to = std::min(field.name.find(',', from), field.name.size());
    names.emplace_back(trim(std::string_view(field.name).substr(from, to - from)));
    from = to + 1;
  }
  if (names.size() > 1) return names;
  names.clear();
  for (Index n = 1; n <= field.slices; ++n) names.push_back(fmt::format("{}_{}", field.name, n));
  return names;
}

FieldArray array_of(const Field& field) {
  FieldArray array;
  array.values = field.values;
  array.given = true;
  array.strides = {field.x.stride, field.y.stride, field.z.stride, field.slice_stride};
  return array;
}

void put_array(const FieldArray& array, Field& field) {
  field.values = array.values;
  field.x.stride = array.strides[0];
  field.y.stride = array.strides[1];
  field.z.stride = array.strides[2];
  field.slice_stride = array.strides[3];
}

/// Checks the sizes of a further array, of which `dimensions` count, and fills in its strides.
FieldArray fitted(FieldArray array, const FieldArray& like, const Field& field,
                  std::string_view role, int dimensions = 4) {
  std::vector<Index> sizes{field.x.size, field.y.size, field.z.size,
                           dimensions == 4 ? std::max<Index>(field.slices, 1) : 1};
  if (!array.sizes.empty() && has_points(field)) {
    array.sizes.resize(4, 1);
    if (array.sizes != sizes) {
      refuse(field, fmt::format("{} of {} × {} × {} × {} along x, y, z and the slices", role,
                                sizes[0], sizes[1], sizes[2], sizes[3]));
    }
  }
  for (std::size_t d = 0; d < array.strides.size(); ++d) {
    if (array.strides[d] == 0) array.strides[d] = like.strides[d];
  }
  return array;
}

void check_time_levels(const Field& field, const FieldArray& values, const FieldArray& previous) {
  if (!previous.given || !has_points(field) || previous.values != values.values) return;
  refuse(field, "its second time level in another array than its values");
}

/// One of the arrays that Covey stores of a block, and the field of the state that takes it.
struct Stored {
  std::string name;
  FieldArray array;
};

std::vector<Stored> stored_arrays(const Field& field) {
  const auto slice = [](FieldArray array, Index n) {
    std::visit([&](auto*& first) { first += first == nullptr ? 0 : n * array.strides[3]; },
               array.values);
    return array;
  };
  const std::vector<std::string> names = slice_names(field);
  std::vector<Stored> arrays;
  for (Index n = 0; n < std::ssize(names); ++n) {
    arrays.push_back({names[n], slice(array_of(field), n)});
    if (!field.previous.given) continue;
    arrays.push_back({previous_name(names[n]), slice(field.previous, n)});
    arrays.push_back({reference_name(names[n]), slice(array_of(field), n)});
  }
  if (field.point_z.given) arrays.push_back({point_z_name(names[0]), field.point_z});
  return arrays;
}

void append_kinds(const Field& field, std::vector<FieldKind>& kinds) {
  const std::vector<std::string> names = slice_names(field);
  for (const std::string& name : names) {
    kinds.push_back({name,
                     field.units,
                     field.z_kind,
                     field.z_units,
                     field.point_z.given ? point_z_name(names[0]) : "",
                     field.z.coordinates,
                     {field.z.size, field.x.global_size, field.y.global_size, field.parameter,
                      field.previous.given, has_points(field)}});
  }
}

Vertical meaning_of(const FieldKind& kind) {
  Vertical meaning{.name = kind.z_kind, .units = kind.z_units};
  if (kind.z_kind == "depth") meaning.positive.append("down");
  if (kind.z_kind == "height") meaning.positive.append("up");
  if (kind.z_kind == "level" && meaning.units.empty()) meaning = {"model level", "index"};
  return meaning;
}

/// A field with one block that has no points.
StateField empty_field(const FieldKind& kind) {
  return {.name = kind.name,
          .blocks = {{.name = kind.name,
                      .x = {.size = 0, .global_size = kind.shape.nx},
                      .y = {.size = 0, .global_size = kind.shape.ny},
                      .z = {.size = kind.shape.levels, .coordinates = kind.z},
                      .parameter = kind.shape.parameter}},
          .units = kind.units,
          .vertical = {.meaning = meaning_of(kind), .levels = kind.z, .field = kind.z_field},
          .parameter = kind.shape.parameter};
}

std::vector<StateField> empty_fields(const std::vector<FieldKind>& kinds) {
  std::vector<StateField> fields;
  std::ranges::transform(kinds, std::back_inserter(fields), empty_field);
  for (const FieldKind& kind : kinds) {
    const auto store_beside = [&](const std::string& name, const std::string& units) {
      FieldKind beside = kind;
      beside.name = name;
      beside.units = units;
      fields.emplace_back(empty_field(beside)).analysed = false;
    };
    if (kind.z_field == point_z_name(kind.name)) store_beside(kind.z_field, kind.z_units);
    if (!kind.shape.has_previous) continue;
    store_beside(previous_name(kind.name), kind.units);
    store_beside(reference_name(kind.name), kind.units);
  }
  return fields;
}

/// The block with one of its stored arrays in place of all that it has.
Field block_of(Field block, const Stored& stored) {
  block.name = stored.name;
  put_array(stored.array, block);
  block.point_z = block.previous = {};
  block.slices = 0;
  return block;
}

}  // namespace

std::string point_z_name(const std::string& field) { return field + ".point_z"; }
std::string previous_name(const std::string& field) { return field + ".previous"; }
std::string reference_name(const std::string& field) { return field + ".reference"; }

void ModelFields::add(Field field) {
  const std::vector<std::string> kinds{"depth", "height", "pressure", "level"};
  if (!field.z_kind.empty() && std::ranges::count(kinds, field.z_kind) == 0) {
    throw InputError(fmt::format("field {}: z_kind = {}: {}", field.name, field.z_kind,
                                 expected_one_of(field.z_kind, kinds)));
  }
  if (field.slices < 0 || (field.slices > 0 && std::ssize(slice_names(field)) != field.slices)) {
    refuse(field, fmt::format("one name, or one for each of its {} slices", field.slices));
  }
  if (field.point_z.given && !field.z.coordinates.empty()) refuse(field, "z or point_z, not both");
  check_time_levels(field, array_of(field), field.previous);
  if (field.x.stride == 0) field.x.stride = 1;
  if (field.y.stride == 0) field.y.stride = field.x.stride * field.x.size;
  if (field.z.stride == 0) field.z.stride = field.y.stride * field.y.size;
  if (field.slice_stride == 0) field.slice_stride = field.z.stride * field.z.size;
  field.point_z = fitted(field.point_z, array_of(field), field, "point_z", 3);
  field.previous = fitted(field.previous, array_of(field), field, "a second time level");
  by_name_[field.name].push_back(added_.size());
  added_.push_back({std::move(field)});
}

std::vector<StateField> ModelFields::describe(const Communicator& all) {
  std::vector<FieldKind> kinds;
  for (const Added& added : added_) append_kinds(added.field, kinds);
  std::vector<StateField> fields = empty_fields(agree_on_kinds(all, kinds));
  for (Added& added : added_) {
    added.places.clear();
    if (!has_points(added.field)) continue;
    for (const Stored& stored : stored_arrays(added.field)) {
      const auto field = std::ranges::find(fields, stored.name, &StateField::name);
      if (!has_points(field->blocks[0])) field->blocks.clear();
      added.places.emplace_back(field - fields.begin(), field->blocks.size());
      field->blocks.push_back(block_of(added.field, stored));
    }
  }
  return fields;
}

ModelFields::Added& ModelFields::find(const std::string& name, int block) {
  const auto found = by_name_.find(name);
  if (found == by_name_.end()) {
    std::vector<std::string> names;
    names.reserve(by_name_.size());
    for (const auto& entry : by_name_) names.push_back(entry.first);
    throw InputError(fmt::format("move_field: this rank has added no field {}{}{}", name,
                                 names.empty() ? "" : ": ",
                                 names.empty() ? "" : expected_one_of(name, names)));
  }
  const Index count = std::ssize(found->second);
  if (block == -1 && count == 1) block = 0;
  if (block < 0 || block >= count) {
    throw InputError(fmt::format(
        "move_field: field {}: expected `block` to name one of its {} on this rank", name, count));
  }
  return added_[found->second[block]];
}

std::vector<BlockMove> ModelFields::move(const std::string& name, const FieldArray& values,
                                         const FieldArray& previous, const FieldArray& point_z,
                                         int block) {
  Added& added = find(name, block);
  Field& field = added.field;
  if (!values.given) refuse(field, "an array to move to");
  if (previous.given != field.previous.given) {
    refuse(field, previous.given ? "no `previous` in move_field, since it was added without"
                                 : "`previous` in move_field, since it has a second time level");
  }
  if (point_z.given && !field.point_z.given) {
    refuse(field, "no `point_z` in move_field, since it was added without");
  }
  check_time_levels(field, values, previous);
  const FieldArray now = fitted(values, array_of(field), field, "an array");
  const FieldArray older = fitted(previous, field.previous, field, "a second time level");
  if (point_z.given) field.point_z = fitted(point_z, field.point_z, field, "point_z", 3);
  field.previous = older;
  put_array(now, field);

  const std::vector<Stored> arrays = stored_arrays(field);
  std::vector<BlockMove> moves;
  moves.reserve(added.places.size());
  for (std::size_t n = 0; n < added.places.size(); ++n) {
    moves.push_back({added.places[n].first, added.places[n].second, arrays[n].array});
  }
  return moves;
}

}  // namespace covey
