#include "framework/members/connectivity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>
#include <sstream>

#include "framework/base/text.hpp"
#include "framework/geometry/cf_coordinates.hpp"
#include "framework/geometry/space.hpp"

namespace covey {
namespace {

/// A variable that lists, for each of its rows, some items of the mesh: a face's nodes, say.
struct Table {
  GridVariable variable;
  /// Which of the two dimensions counts the rows.
  int along = 0;
  /// The number of the first item.
  Index first = 1;
  /// MPAS pads with one more than the size of this dimension.
  std::string items;

  const NetcdfDimension& rows() const { return variable.dimensions[along]; }

  /// Pairs of a row and an item, both from 0, without the padding.
  std::vector<CellCorner> read(const NetcdfFile& member, Range part) const {
    const NetcdfFile& file = variable.file(member);
    const Index width = variable.dimensions[1 - along].size;
    Slab slab = Slab::whole(variable);
    slab.start[along] = part.begin;
    slab.count[along] = part.size();
    std::vector<double> numbers(slab.size());
    file.read(variable, slab, numbers);
    const Packing packing(file, variable);
    std::vector<CellCorner> pairs;
    for (Index row = 0; row < part.size(); ++row) {
      for (Index n = 0; n < width; ++n) {
        const double number = numbers[along == 0 ? row * width + n : n * part.size() + row];
        if (packing.missing(number) || number < double(first)) continue;
        pairs.push_back({part.begin + row, Index(std::min(number, 0x1p53)) - first});
      }
    }
    if (pairs.empty() || items.empty()) return pairs;
    const Index last = std::ranges::max(pairs, {}, &CellCorner::point).point;
    if (!file.has_dimension(items, last)) return pairs;
    std::erase_if(pairs, [&](const CellCorner& pair) { return pair.point == last; });
    return pairs;
  }

  [[noreturn]] void fail(const NetcdfFile& member, Index item) const {
    variable.file(member).fail(
        fmt::format("{} holds {}, which is beyond the mesh; expected the mesh of the members, or "
                    "grid.connectivity = false",
                    variable.name, item + first));
  }
};

/// A table whose items are the points of a variable; or, if `transposed`, whose rows are. Then the
/// points around each item make a cell.
struct Joins {
  Table table;
  bool transposed;
};

/// For the points that one of these longitudes locates.
struct UsualTable {
  std::string_view longitudes;
  const char* name;
  int along;
  bool transposed;
  const char* items = "";
};

constexpr std::array<UsualTable, 11> usual_tables{{
    {"lonCell xCell", "cellsOnVertex", 0, false, "nCells"},
    {"lonVertex xVertex", "cellsOnVertex", 0, true, "nCells"},
    {"lonEdge xEdge", "cellsOnEdge", 0, true, "nCells"},
    {"lonEdge xEdge", "verticesOnEdge", 0, true, "nVertices"},
    {"vlon", "vertex_of_cell", 1, false},
    {"clon", "vertex_of_cell", 1, true},
    {"elon", "edge_of_cell", 1, false},
    {"elon", "edge_vertices", 1, true},
    {"lon", "elements", 1, false},
    {"lon", "elem", 1, false},
    {"lon", "triag_nodes", 0, false},
}};

std::optional<Table> table_named(const GridFiles& files, const NetcdfFile& member,
                                 const std::string& name, int along, Index first) {
  const std::optional<GridVariable> found = files.find(member, name);
  if (!found || found->dimensions.size() != 2 || !found->numeric()) return std::nullopt;
  const std::vector<double> stated = found->file(member).number_attribute(*found, "start_index");
  return Table{*found, along, stated.empty() ? first : Index(stated[0])};
}

/// UGRID 1.0: a variable whose attributes name the parts of a mesh.
class Topology {
 public:
  Topology(const GridFiles& files, const NetcdfFile& member, GridVariable variable)
      : files_(&files), member_(&member), variable_(std::move(variable)) {}

  static std::vector<Topology> all(const GridFiles& files, const NetcdfFile& member) {
    std::vector<Topology> found;
    for (GridVariable& variable : files.variables(member)) {
      Topology mesh(files, member, std::move(variable));
      if (mesh.text("cf_role") == "mesh_topology") found.push_back(std::move(mesh));
    }
    return found;
  }

  const std::string& name() const { return variable_.name; }
  std::string text(const std::string& attribute) const {
    return variable_.file(*member_).text_attribute(variable_, attribute);
  }
  /// `location` is "face" or "edge".
  std::optional<Table> nodes_of(const std::string& location) const {
    auto table = table_named(*files_, *member_, text(location + "_node_connectivity"), 0, 0);
    if (table)
      table->along = std::max(position_of(table->variable, text(location + "_dimension")), 0);
    return table;
  }
  /// x and y, if both are there.
  std::vector<GridVariable> node_coordinates() const {
    std::vector<GridVariable> found;
    std::istringstream words(text("node_coordinates"));
    for (std::string word; words >> word && found.size() < 2;) {
      const auto coordinate = files_->find(*member_, word);
      if (coordinate && coordinate->dimensions.size() == 1) found.push_back(*coordinate);
    }
    if (found.size() < 2 || found[0].size() != found[1].size()) return {};
    if (role_of(found[0].file(*member_), found[0]).axis == 1) std::swap(found[0], found[1]);
    return found;
  }

 private:
  const GridFiles* files_;
  const NetcdfFile* member_;
  GridVariable variable_;
};

/// The values of a 1-D variable at some positions, read in blocks.
std::vector<double> values_at(const NetcdfFile& file, const NetcdfVariable& variable,
                              const std::vector<CellCorner>& ascending) {
  constexpr Index block = Index{1} << 18;
  const Packing packing(file, variable);
  std::vector<double> values;
  std::vector<double> held;
  Index first = 0;
  for (const CellCorner& pair : ascending) {
    if (pair.point >= first + std::ssize(held)) {
      first = pair.point;
      held.resize(std::min(block, ascending.back().point + 1 - first));
      file.read(variable, {{first}, {std::ssize(held)}}, held);
    }
    const double stored = held[pair.point - first];
    values.push_back(packing.missing(stored) ? NAN : packing.decode(stored));
  }
  return values;
}

/// The mean position of the nodes in each of some rows of a table.
Positions means_of_nodes(const NetcdfFile& file, const Table& table,
                         const std::vector<GridVariable>& nodes, bool geographic, Range rows) {
  constexpr double degrees = 180 / std::numbers::pi;
  std::vector<CellCorner> pairs = table.read(file, rows);
  std::ranges::stable_sort(pairs, {}, &CellCorner::point);
  if (!pairs.empty() && pairs.back().point >= nodes[0].size()) table.fail(file, pairs.back().point);
  const std::vector<double> x = values_at(nodes[0].file(file), nodes[0], pairs);
  const std::vector<double> y = values_at(nodes[1].file(file), nodes[1], pairs);
  const double unit = geographic && in_radians(nodes[0].file(file), nodes[0]) ? degrees : 1;
  const Space space(Geometry{geographic});
  std::vector<Point> sums(rows.size());
  std::vector<double> counts(rows.size());
  for (std::size_t n = 0; n < pairs.size(); ++n) {
    const Point place = space.embed(x[n] * unit, y[n] * unit);
    for (int axis = 0; axis < 3; ++axis) sums[pairs[n].cell - rows.begin][axis] += place[axis];
    ++counts[pairs[n].cell - rows.begin];
  }
  Positions means;
  for (Index row = 0; row < rows.size(); ++row) {
    const double a = sums[row][0] / counts[row];
    const double b = sums[row][1] / counts[row];
    const double c = sums[row][2] / counts[row];
    means[0].push_back(geographic ? std::atan2(b, a) * degrees : a);
    means[1].push_back(geographic ? std::atan2(c, std::hypot(a, b)) * degrees : b);
  }
  return means;
}

/// The dimension of the variable that counts the same things as the table's rows, or −1.
int dimension_of_rows(const ModelVariable& model, const NetcdfFile& file, const Table& table) {
  GridVariable rows = table.variable;
  rows.dimensions = {table.rows()};
  return position_of(model.variable, aligned(rows, file, model.variable).dimensions[0].name);
}

std::vector<Joins> find_joins(const ModelVariable& model, const NetcdfFile& file) {
  const std::string longitude = model.coordinates[0] ? model.coordinates[0]->name : "";
  for (const Topology& mesh : Topology::all(model.grid_files, file)) {
    const std::optional<Table> faces = mesh.nodes_of("face");
    if (!faces) continue;
    if (has_word(mesh.text("node_coordinates"), longitude)) return {{*faces, false}};
    if (dimension_of_rows(model, file, *faces) == model.axes[0]) return {{*faces, true}};
  }
  std::vector<Joins> found;
  for (const UsualTable& usual : usual_tables) {
    if (!has_word(usual.longitudes, longitude)) continue;
    auto table = table_named(model.grid_files, file, usual.name, usual.along, 1);
    if (!table || (usual.transposed && table->rows().size != model.size(0))) continue;
    table->items = usual.items;
    found.push_back({*table, usual.transposed});
  }
  // Edges need both their tables to cover the mesh.
  if (has_word("lonEdge xEdge elon", longitude) && found.size() < 2) found.clear();
  if (found.empty() && model.computed) {
    if (auto table = table_named(model.grid_files, file, "elements", 1, 1)) return {{*table, true}};
  }
  return found;
}

bool place_by(ModelVariable& model, const NetcdfFile& file, const std::optional<Table>& table,
              const std::vector<GridVariable>& nodes) {
  const int dimension = table && !nodes.empty() ? dimension_of_rows(model, file, *table) : -1;
  if (dimension < 0 || dimension == model.member_axis) return false;
  model.axes[0] = dimension;
  model.pointwise = true;
  model.geographic = role_of(nodes[0].file(file), nodes[0]).geographic;
  model.computed_from = fmt::format("amid the nodes of {}", table->variable.name);
  model.computed = [rows = *table, nodes, geographic = model.geographic](const NetcdfFile& member,
                                                                         const Part& part) {
    return means_of_nodes(member, rows, nodes, geographic, part.x);
  };
  return true;
}

}  // namespace

bool place_amid_nodes(ModelVariable& model, const NetcdfFile& file) {
  const std::string named = file.text_attribute(model.variable, "mesh");
  for (const Topology& mesh : Topology::all(model.grid_files, file)) {
    if (!named.empty() && named != mesh.name()) continue;
    for (const char* location : {"face", "edge"}) {
      if (place_by(model, file, mesh.nodes_of(location), mesh.node_coordinates())) return true;
    }
  }
  // FESOM2's mesh files from before it took up UGRID.
  const auto x = model.grid_files.find(file, "lon");
  const auto y = model.grid_files.find(file, "lat");
  return x && y && x->dimensions.size() == 1 && x->size() == y->size() &&
         place_by(model, file, table_named(model.grid_files, file, "elements", 1, 1), {*x, *y});
}

std::string find_cells(const ModelVariable& model, const NetcdfFile& file, Horizontal& horizontal) {
  const std::vector<Joins> all = find_joins(model, file);
  if (all.empty()) return "";
  horizontal.read_cells = [all, path = file.path(), points = model.size(0)](int part, int parts) {
    const NetcdfFile member(path);
    std::vector<CellCorner> corners;
    for (Index n = 0; n < std::ssize(all); ++n) {
      const Table& table = all[n].table;
      // No mesh has this many more faces than nodes, or the reverse.
      const Index items = all[n].transposed ? 16 * points : points;
      for (CellCorner pair : table.read(member, share(table.rows().size, parts, part))) {
        if (pair.point >= items) table.fail(member, pair.point);
        if (all[n].transposed) std::swap(pair.cell, pair.point);
        corners.push_back({pair.cell * std::ssize(all) + n, pair.point});
      }
    }
    return corners;
  };
  std::string names;
  for (const Joins& joins : all)
    names += (names.empty() ? "" : " and ") + joins.table.variable.name;
  return names;
}

}  // namespace covey
