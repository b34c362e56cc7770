// The calls of covey.h that describe a model's arrays.
#include <algorithm>

#include "drivers/bindings/c/context.hpp"

namespace {

using covey::Index;

template <class T>
std::vector<T> copy(const T* items, Index count) {
  return items == nullptr || count < 0 ? std::vector<T>() : std::vector<T>(items, items + count);
}

std::vector<double> either(const double* doubles, const float* floats, Index count) {
  if (floats == nullptr || count < 0) return copy(doubles, count);
  if (doubles != nullptr) throw covey::InputError("expected coordinates as double or as float");
  return {floats, floats + count};
}

std::string text(const char* letters) { return letters == nullptr ? "" : letters; }

covey::FieldArray array_of(void* values, int single_precision) {
  if (single_precision != 0) return static_cast<float*>(values);
  return static_cast<double*>(values);
}

covey::FieldArray array_of(const covey_array* given) {
  if (given == nullptr || given->values == nullptr) return {};
  covey::FieldArray array = array_of(given->values, given->single_precision);
  std::ranges::copy(given->strides, array.strides.begin());
  return array;
}

covey::Field field_of(const covey_field& given) {
  const auto axis = [&](int n) -> covey::Axis {
    if (n >= given.dimensions) return {};
    const covey_axis& a = given.axes[n];
    return {.size = a.size,
            .first = a.first,
            .stride = a.stride,
            .coordinates = either(a.coordinates, a.float_coordinates, a.size),
            .indices = copy(a.indices, a.size),
            .global_size = a.global_size};
  };
  covey::Field field{.name = text(given.name),
                     .values = array_of(given.values, given.single_precision).values,
                     .x = axis(0),
                     .y = axis(1),
                     .z = axis(2),
                     .parameter = given.parameter != 0,
                     .point_z = array_of(&given.point_z),
                     .previous = array_of(&given.previous),
                     .units = text(given.units),
                     .z_kind = text(given.z_kind),
                     .z_units = text(given.z_units),
                     .slices = given.slices,
                     .slice_stride = given.slice_stride};
  const Index points = field.x.size * field.y.size;
  field.point_x = either(given.point_x, given.float_point_x, points);
  field.point_y = either(given.point_y, given.float_point_y, points);
  field.mask = copy(given.mask, points * field.z.size);
  return field;
}

}  // namespace

int covey_set_geometry(covey_context* context, int spherical, double period_x, double period_y) {
  return covey::with_assimilation(context, [&](covey::Assimilation& assimilation) {
    assimilation.set_geometry({spherical != 0, period_x, period_y});
  });
}

int covey_add_field(covey_context* context, const covey_field* field) {
  return covey::with_assimilation(context, [&](covey::Assimilation& assimilation) {
    if (field == nullptr || field->dimensions < 1 || field->dimensions > 3) {
      throw covey::InputError(
          "covey_add_field: expected a field with 1, 2 or 3 dimensions; `slices` gives a fourth");
    }
    assimilation.add_field(field_of(*field));
  });
}

int covey_move_field(covey_context* context, const char* name, const covey_array* values,
                     const covey_array* previous, const covey_array* point_z, int block) {
  return covey::with_assimilation(context, [&](covey::Assimilation& assimilation) {
    assimilation.move_field(text(name), array_of(values), array_of(previous), array_of(point_z),
                            block);
  });
}
