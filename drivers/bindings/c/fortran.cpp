// The calls that serve the Fortran module alone, and so are not in covey.h. They take its arrays as
// they are: any section, in any order of dimensions.
#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "drivers/bindings/c/context.hpp"
#include "drivers/bindings/c/fortran_array.h"
#include "framework/parallel/mpi_checks.hpp"

/// The arguments of the module's add_field. covey_c.f90 declares the same.
struct covey_fortran_field {
  covey_fortran_array values, previous, point_z, x, y, z, point_x, point_y, mask;
  covey_fortran_array first, global_shape, indices, y_indices, parameter;
};

namespace covey {
namespace {

using Given = covey_fortran_array;
constexpr std::string_view axis_letters = "xyzn";

template <class T>
double read(const char* element) {
  T value{};
  std::memcpy(&value, element, sizeof(T));
  return double(value);
}

/// A logical is 0 or 1.
double number_at(const Given& array, const char* element) {
  const bool wide = array.bytes == 8;
  if (array.type == covey_real_type) return wide ? read<double>(element) : read<float>(element);
  if (array.type == covey_integer_type) return wide ? read<Index>(element) : read<int>(element);
  return std::all_of(element, element + array.bytes, [](char byte) { return byte == 0; }) ? 0 : 1;
}

/// The elements, with the dimension `order[0]` fastest.
template <class T>
std::vector<T> elements(const Given& array, const std::vector<int>& order, T (*convert)(double)) {
  Index count = array.first == nullptr ? 0 : 1;
  for (const int d : order) count *= array.sizes[d];
  std::vector<T> all(count);
  for (Index n = 0; n < count; ++n) {
    const char* element = static_cast<const char*>(array.first);
    Index rest = n;
    for (const int d : order) {
      element += rest % array.sizes[d] * array.strides[d];
      rest /= array.sizes[d];
    }
    all[n] = convert(number_at(array, element));
  }
  return all;
}

double unchanged(double number) { return number; }

std::vector<double> in_memory_order(const Given& array) {
  std::vector<int> order;
  order.reserve(array.rank);
  for (int d = 0; d < array.rank; ++d) order.push_back(d);
  return elements(array, order, unchanged);
}

/// The letters of some axes, but for those named.
std::string without(std::string axes, std::string_view letters) {
  std::erase_if(axes, [&](char letter) { return letters.find(letter) != std::string::npos; });
  return axes;
}

/// Reads the arguments of one call, whose array has its dimensions in the order of `axes`.
class Arguments {
 public:
  Arguments(std::string name, std::string axes, const Given& values)
      : name_(std::move(name)), axes_(std::move(axes)), values_(values) {
    require(values.first != nullptr, "an array that is allocated");
    const auto once = [&](char letter) {
      return axis_letters.find(letter) != std::string::npos &&
             std::ranges::count(axes_, letter) == 1;
    };
    require(values.rank <= 4, "at most 4 dimensions; add each tile or time level by itself");
    require(std::ssize(axes_) == values.rank && std::ranges::all_of(axes_, once),
            "axes that name each dimension once, by x, y, z or n");
  }

  /// An array that Covey keeps using, which lacks the dimensions in `lacks`.
  FieldArray array(const Given& given, std::string_view argument,
                   std::string_view lacks = "") const {
    if (given.first == nullptr) return {};
    const std::string axes = without(axes_, lacks);
    if (given.rank != std::ssize(axes)) wrong_size(argument);
    FieldArray array = static_cast<double*>(given.first);
    if (given.bytes == sizeof(float)) array = static_cast<float*>(given.first);
    array.sizes.assign(4, 1);
    bool aligned = reinterpret_cast<std::uintptr_t>(given.first) % given.bytes == 0;
    for (int d = 0; d < given.rank; ++d) {
      const std::size_t axis = axis_letters.find(axes[d]);
      array.sizes[axis] = given.sizes[d];
      array.strides[axis] = given.strides[d] / given.bytes;
      aligned = aligned && (given.sizes[d] < 2 || given.strides[d] % given.bytes == 0);
    }
    require(
        aligned || std::ranges::count(array.sizes, 0) > 0,
        fmt::format("{} whose elements are aligned, as those of a packed type are not", argument));
    return array;
  }

  Field field(const covey_fortran_field& given) const {
    const FieldArray values = array(given.values, "values");
    const auto axis = [&](int n, const Given& coordinates, const Given* indices) {
      const char letter = axis_letters[n];
      return Axis{.size = values.sizes[n],
                  .first = entry(given.first, "first", letter, 1) - 1,
                  .stride = values.strides[n],
                  .coordinates = along(coordinates, std::string(1, letter), letter),
                  .indices = from_zero(indices, letter),
                  .global_size = entry(given.global_shape, "global_shape", letter, 0)};
    };
    const bool sliced = axes_.find('n') != std::string::npos;
    require(!sliced || values.sizes[3] > 0, "at least one slice");
    return {.name = name_,
            .values = values.values,
            .x = axis(0, given.x, &given.indices),
            .y = axis(1, given.y, &given.y_indices),
            .z = axis(2, given.z, nullptr),
            .point_x = at_points(given.point_x, "point_x"),
            .point_y = at_points(given.point_y, "point_y"),
            .mask = mask(given.mask),
            .parameter = std::ranges::count(in_memory_order(given.parameter), 1.0) > 0,
            .point_z = array(given.point_z, "point_z", "n"),
            .previous = array(given.previous, "previous"),
            .slices = sliced ? values.sizes[3] : 0,
            .slice_stride = values.strides[3]};
  }

 private:
  void require(bool holds, std::string_view expected) const {
    if (!holds) throw InputError(fmt::format("field {}: expected {}", name_, expected));
  }
  [[noreturn]] void wrong_size(std::string_view argument, std::string_view hint = "") const {
    throw InputError(
        fmt::format("field {}: the argument {} has the wrong size{}", name_, argument, hint));
  }
  void require_numbers(const Given& given, std::string_view argument) const {
    require(given.type != covey_other_type, fmt::format("numbers of 4 or 8 bytes in {}", argument));
  }
  Index size(char axis) const {
    const std::size_t d = axes_.find(axis);
    return d == std::string::npos ? 1 : values_.sizes[d];
  }

  /// The dimensions along x, y and z of an argument that has the values' shape along `axes`.
  std::vector<int> order_of(const Given& given, const std::string& axes,
                            std::string_view argument) const {
    if (given.rank != std::ssize(axes)) wrong_size(argument);
    std::vector<int> order;
    for (const char letter : axis_letters) {
      const std::size_t d = axes.find(letter);
      if (d == std::string::npos) continue;
      if (given.sizes[d] != size(letter)) wrong_size(argument);
      order.push_back(int(d));
    }
    return order;
  }

  /// From a list with an entry for each dimension, or for each horizontal one.
  Index entry(const Given& given, std::string_view argument, char axis, Index otherwise) const {
    if (given.first == nullptr) return otherwise;
    const std::vector<double> list = in_memory_order(given);
    const std::string axes = list.size() == axes_.size() ? axes_ : without(axes_, "zn");
    if (list.size() != axes.size()) wrong_size(argument);
    const std::size_t d = axes.find(axis);
    return d == std::string::npos ? otherwise : Index(list[d]);
  }

  std::vector<double> along(const Given& given, std::string_view argument, char axis) const {
    if (given.first == nullptr) return {};
    require_numbers(given, argument);
    if (given.rank > 1) {
      wrong_size(argument, fmt::format("; point_{} takes a coordinate for each point", axis));
    }
    std::vector<double> list = in_memory_order(given);
    if (std::ssize(list) != size(axis)) wrong_size(argument);
    return list;
  }

  std::vector<Index> from_zero(const Given* given, char axis) const {
    std::vector<Index> indices;
    if (given == nullptr) return indices;
    for (const double index : along(*given, axis == 'x' ? "indices" : "y_indices", axis))
      indices.push_back(Index(index) - 1);
    return indices;
  }

  /// From an array in the shape of a level, or from a list with x fastest.
  std::vector<double> at_points(const Given& given, std::string_view argument) const {
    if (given.first == nullptr) return {};
    require_numbers(given, argument);
    if (given.rank > 1) {
      return elements(given, order_of(given, without(axes_, "zn"), argument), unchanged);
    }
    std::vector<double> list = in_memory_order(given);
    if (std::ssize(list) != size('x') * size('y')) wrong_size(argument);
    return list;
  }

  /// From an array in the shape of a slice or of a level.
  std::vector<unsigned char> mask(const Given& given) const {
    if (given.first == nullptr) return {};
    const std::string whole = without(axes_, "n");
    const std::string axes = given.rank == std::ssize(whole) ? whole : without(axes_, "zn");
    return elements<unsigned char>(given, order_of(given, axes, "mask"),
                                   [](double wet) -> unsigned char { return wet != 0 ? 1 : 0; });
  }

  std::string name_;
  std::string axes_;
  const Given& values_;
};

}  // namespace
}  // namespace covey

extern "C" {

/// `axes` is empty for the order x, y, z, n.
int covey_add_field_fortran(covey_context* context, const char* name, const char* axes,
                            const covey_fortran_field* given, const char* units, const char* z_kind,
                            const char* z_units) {
  return covey::with_assimilation(context, [&](covey::Assimilation& assimilation) {
    const std::string order(*axes != 0 ? axes : covey::axis_letters.substr(0, given->values.rank));
    covey::Field field = covey::Arguments(name, order, given->values).field(*given);
    field.units = units;
    field.z_kind = z_kind;
    field.z_units = z_units;
    assimilation.add_field(std::move(field));
    context->fortran_axes[name].push_back(order);
  });
}

/// Takes the three arrays of `given` that Covey keeps using. `block` is as for covey_move_field.
int covey_move_field_fortran(covey_context* context, const char* name,
                             const covey_fortran_field* given, int block) {
  return covey::with_assimilation(context, [&](covey::Assimilation& assimilation) {
    const std::vector<std::string>& orders = context->fortran_axes[name];
    const std::size_t number = block == -1 ? 0 : block;
    const bool known = number < orders.size() && (block != -1 || orders.size() == 1);
    if (!known) return assimilation.move_field(name, {}, {}, {}, block);  // throws the cause
    if (given->values.first != nullptr && given->values.rank != std::ssize(orders[number])) {
      throw covey::InputError(fmt::format("field {}: expected an array of the same shape", name));
    }
    const covey::Arguments arguments(name, orders[number], given->values);
    assimilation.move_field(name, arguments.array(given->values, "values"),
                            arguments.array(given->previous, "previous"),
                            arguments.array(given->point_z, "point_z", "n"), block);
  });
}

/// Fills `numbers` with the elements of an array of reals or integers.
void covey_numbers_fortran(const covey_fortran_array* array, double* numbers) {
  std::ranges::copy(covey::in_memory_order(*array), numbers);
}

void covey_count_from_one_fortran(covey_context* context) {
  if (context != nullptr) context->from_one = true;
}

MPI_Fint covey_component_communicator_fortran(const covey_context* context) {
  return MPI_Comm_c2f(covey_component_communicator(context));
}

/// Whether the module must keep away from MPI.
int covey_foreign_mpi_fortran() { return covey::foreign_mpi() ? 1 : 0; }

/// Where the module keeps the head of its list of callbacks; null without a context.
void** covey_callbacks_fortran(covey_context* context) {
  return context == nullptr ? nullptr : &context->fortran_callbacks;
}

/// Fails for an argument that the module has found to be wrong.
int covey_reject_fortran(covey_context* context, const char* cause) {
  return covey::guarded(context, [&] { throw covey::InputError(cause); });
}
}
