#include "framework/members/window.hpp"

#include <algorithm>

namespace covey {

Window::Window(const ModelVariable& model, const NetcdfVariable& variable, const Part& part,
               Index member)
    : variable_(variable), counts_{part.x.size(), part.y.size(), part.z.size()} {
  const Index rows = model.rows_of_face();
  for (Index row = part.y.begin; row < part.y.end; row = (row / rows + 1) * rows) {
    const Index count = std::min(part.y.end - row, rows - row % rows);
    const std::array<Range, 3> ranges{part.x, Range{row % rows, row % rows + count}, part.z};
    Piece piece{Slab::whole(variable), {row - part.y.begin, row - part.y.begin + count}};
    Index stride = 1;
    for (Index d = std::ssize(variable.dimensions) - 1; d >= 0; --d) {
      const int own = position_of(model.variable, variable.dimensions[d].name);
      const auto axis = std::ranges::find(model.axes, own) - model.axes.begin();
      piece.slab.count[d] = 1;
      if (own < 0) continue;
      if (axis < 3) {
        piece.slab.start[d] = ranges[axis].begin;
        piece.slab.count[d] = ranges[axis].size();
        piece.strides[axis] = stride;
        stride *= ranges[axis].size();
      } else if (own == model.face_axis) {
        piece.slab.start[d] = row / rows;
      } else {
        piece.slab.start[d] = own == model.member_axis ? member : model.start[own];
      }
    }
    pieces_.push_back(std::move(piece));
  }
}

bool Window::in_order() const {
  if (pieces_.size() != 1) return false;
  Index stride = 1;
  for (int axis = 0; axis < 3; stride *= counts_[axis++]) {
    if (counts_[axis] > 1 && pieces_[0].strides[axis] != stride) return false;
  }
  return true;
}

template <class Visit>
void Window::pair_up(const Piece& piece, const Visit& visit) const {
  const auto [along_x, along_y, along_z] = piece.strides;
  for (Index k = 0; k < counts_[2]; ++k) {
    for (Index j = 0; j < piece.rows.size(); ++j) {
      const Index in_field = (k * counts_[1] + piece.rows.begin + j) * counts_[0];
      for (Index i = 0; i < counts_[0]; ++i) {
        visit(in_field + i, i * along_x + j * along_y + k * along_z);
      }
    }
  }
}

template <class Number>
void Window::read(const NetcdfFile& file, std::span<Number> to) const {
  if (to.empty()) return;
  if (in_order()) return file.read(variable_, pieces_[0].slab, to);
  for (const Piece& piece : pieces_) {
    std::vector<Number> buffer(piece.slab.size());
    file.read(variable_, piece.slab, buffer);
    pair_up(piece, [&](Index in_field, Index in_file) { to[in_field] = buffer[in_file]; });
  }
}

template <class Number>
void Window::write(NetcdfFile& file, std::span<const Number> from) const {
  if (from.empty()) return;
  if (in_order()) return file.write(variable_, pieces_[0].slab, from);
  for (const Piece& piece : pieces_) {
    std::vector<Number> buffer(piece.slab.size());
    pair_up(piece, [&](Index in_field, Index in_file) { buffer[in_file] = from[in_field]; });
    file.write(variable_, piece.slab, buffer);
  }
}

template void Window::read(const NetcdfFile&, std::span<double>) const;
template void Window::read(const NetcdfFile&, std::span<float>) const;
template void Window::write(NetcdfFile&, std::span<const double>) const;
template void Window::write(NetcdfFile&, std::span<const float>) const;

}  // namespace covey
