// Where a box of a field's cells lies in a NetCDF variable.
#pragma once

#include "framework/members/model_variable.hpp"

namespace covey {

/// A part of the model's variable, or of a variable with some of its dimensions. Values are in the
/// field's order: x fastest, then y, then z.
class Window {
 public:
  /// `variable` must outlive this. `member` counts within the file.
  Window(const ModelVariable& model, const NetcdfVariable& variable, const Part& part,
         Index member);

  /// Of doubles or floats. Repeats the values along the axes that the variable lacks.
  template <class Number>
  void read(const NetcdfFile& file, std::span<Number> to) const;
  template <class Number>
  void write(NetcdfFile& file, std::span<const Number> from) const;

 private:
  /// All of the part, or its rows on one face of a cubed sphere.
  struct Piece {
    Slab slab;
    /// Among the part's rows.
    Range rows;
    /// In the slab, along x, y and z.
    std::array<Index, 3> strides{};
  };

  bool in_order() const;
  template <class Visit>
  void pair_up(const Piece& piece, const Visit& visit) const;

  const NetcdfVariable& variable_;
  std::array<Index, 3> counts_;
  std::vector<Piece> pieces_;
};

}  // namespace covey
