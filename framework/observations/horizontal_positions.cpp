// The observations' x and y, in the coordinates of the model's grid.
#include <fmt/core.h>

#include <algorithm>

#include "framework/geometry/horizontal.hpp"
#include "framework/geometry/units.hpp"
#include "framework/observations/positions.hpp"

namespace covey {
namespace {

using Stated = StatedPositions::Horizontal;
using Measure = Horizontal::Measure;

/// The positions of one file, on their way to one grid.
class Placement {
 public:
  Placement(const ObservationFile& source, const Horizontal& grid, const Logger& log,
            ObservationTable& table)
      : source_(source), grid_(grid), log_(log), table_(table), map_(grid.map.get()) {}

  /// Returns what it did, or nothing.
  std::string convert() {
    const Stated stated = table_.stated.horizontal;
    if (stated == Stated::index) return from_indices();
    if (source_.spherical) {
      const bool own = stated == Stated::unstated && map_ != nullptr && !map_->axes[0].empty();
      if (own || stated == Stated::rotated || stated == Stated::length) return to_sphere();
      require_true_positions();
      return "";
    }
    if (stated == Stated::geographic) return to_plane();
    if (stated == Stated::length) return to_units_of_grid();
    if (stated == Stated::rotated &&
        (grid_.measure == Measure::index || grid_.measure == Measure::length)) {
      refuse("rotated longitudes and latitudes", "expected the grid's own x and y");
    }
    return "";
  }

 private:
  [[noreturn]] void refuse(std::string_view positions, std::string_view remedy) const {
    source_.reject("file", fmt::format("its positions are {}, but {}; {}", positions,
                                       grid_.description, remedy));
  }
  /// Whether it has one that is rotated, or not. Throws if that is of no use.
  bool has_map(std::string_view positions, std::optional<bool> rotated = {}) const {
    if (map_ != nullptr && !map_->projection) {
      refuse(positions, fmt::format("its map {} cannot be used: {}", map_->name, map_->failure));
    }
    return map_ != nullptr && rotated.value_or(map_->rotated) == map_->rotated;
  }
  template <class Map>
  void move_all(const Map& map) {
    for (ObservationRecord& record : table_.records) {
      const Projection::Position moved = map({record.x, record.y});
      record.x = moved[0];
      record.y = moved[1];
    }
  }

  std::string from_indices() {
    std::vector<double> x;
    std::vector<double> y;
    for (const ObservationRecord& record : table_.records) {
      x.push_back(record.x);
      y.push_back(record.y);
    }
    grid_.locate_indices(x, y);
    for (std::size_t o = 0; o < x.size(); ++o) {
      table_.records[o].x = x[o];
      table_.records[o].y = y[o];
    }
    table_.has_y = table_.has_y || source_.spherical;
    return "x and y are taken for indices of the grid, from 0";
  }

  std::string to_sphere() {
    const Stated stated = table_.stated.horizontal;
    const bool rotated = stated == Stated::rotated;
    const std::string what = rotated ? "rotated longitudes and latitudes" : "lengths";
    if (stated != Stated::unstated && !has_map(what, rotated)) {
      refuse(what, "expected true longitudes and latitudes");
    }
    const double unit = stated == Stated::length
                            ? UnitConversion(table_.stated.length_units, "m")(1) / map_->metres
                            : 1;
    move_all([&](Projection::Position at) {
      return map_->projection->to_sphere({at[0] * unit, at[1] * unit});
    });
    return fmt::format("x and y are taken for those of {}", map_->name);
  }

  std::string to_plane() {
    constexpr std::string_view what = "longitudes and latitudes";
    if (grid_.measure == Measure::geographic) return "";
    if (has_map(what)) {
      move_all([&](Projection::Position at) { return map_->projection->to_map(at); });
      return fmt::format("longitudes and latitudes are projected on {}", map_->name);
    }
    if (grid_.measure == Measure::unstated) {
      if (source_.part == 0) {
        log_(
            Severity::warning,
            fmt::format("{}: its longitudes and latitudes are taken for x and y without units: {}; "
                        "if those are degrees, set grid.geometry = \"spherical\"",
                        source_.path, grid_.description));
      }
      return "";
    }
    if (grid_.measure == Measure::index) {
      refuse(what, "grid.files can name the file with the coordinates of its grid or mesh");
    }
    refuse(what,
           "expected a grid_mapping, or longitudes and latitudes, in that file or in grid.files");
  }

  std::string to_units_of_grid() {
    const std::string& units = table_.stated.length_units;
    const std::string what = fmt::format("in {}", units);
    if (grid_.measure == Measure::unstated) return "";
    if (grid_.measure != Measure::length) refuse(what, "expected the grid's own x and y");
    if (units == grid_.units || grid_.units.empty()) return "";
    const double factor = UnitConversion(units, grid_.units)(1);
    move_all([&](Projection::Position at) {
      return Projection::Position{at[0] * factor, at[1] * factor};
    });
    return fmt::format("x and y from {} to {}: times {:g}", units, grid_.units, factor);
  }

  void require_true_positions() const {
    const auto beyond = [&](const ObservationRecord& record) {
      return record.y > grid_.nominal_beyond && record.y <= 90;
    };
    if (std::ranges::none_of(table_.records, beyond)) return;
    refuse(
        fmt::format("north of {:g} N", grid_.nominal_beyond),
        "those are only nominal there on a tripolar grid: add the file with geolon and geolat to "
        "grid.files or, if they are true, name them in grid.x and grid.y");
  }

  const ObservationFile& source_;
  const Horizontal& grid_;
  const Logger& log_;
  ObservationTable& table_;
  const GridMap* map_;
};

}  // namespace

std::string convert_horizontal(const ObservationFile& source, const StateField& field,
                               const ObservationContext& context, ObservationTable& table) {
  if (field.horizontal) return Placement(source, *field.horizontal, context.log, table).convert();
  const Stated stated = table.stated.horizontal;
  if (source.spherical && stated != Stated::unstated && stated != Stated::geographic) {
    source.reject(
        "file", "its positions are indices, lengths or rotated; expected longitudes and latitudes");
  }
  return "";
}

}  // namespace covey
