#include "framework/geometry/projection.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "covey/base.hpp"

#ifdef COVEY_WITH_PROJ
#include <proj.h>
#endif

namespace covey {
namespace {

constexpr double degree = std::numbers::pi / 180;

class RotatedPole : public Projection {
 public:
  RotatedPole(Position pole, double turn)
      : meridian_(pole[0] + 180), tilt_((90 - pole[1]) * degree), turn_(turn) {}

  Position to_map(Position at) const override { return rotate(at, meridian_, tilt_, turn_); }
  Position to_sphere(Position at) const override { return rotate(at, turn_, -tilt_, meridian_); }

 private:
  /// Takes the point at the longitude `from` and the latitude `tilt` to the equator at `to`.
  static Position rotate(Position at, double from, double tilt, double to) {
    if (!(std::abs(at[1]) <= 90.001)) return {NAN, NAN};
    const double ring = std::cos(at[1] * degree);
    const double x = ring * std::cos((at[0] - from) * degree);
    const double y = ring * std::sin((at[0] - from) * degree);
    const double z = std::sin(at[1] * degree);
    const double tilted_x = x * std::cos(tilt) + z * std::sin(tilt);
    const double tilted_z = z * std::cos(tilt) - x * std::sin(tilt);
    return {std::remainder(std::atan2(y, tilted_x) / degree + to, 360),
            std::atan2(tilted_z, std::hypot(tilted_x, y)) / degree};
  }

  double meridian_;
  double tilt_;
  double turn_;
};

#ifdef COVEY_WITH_PROJ
class MapProjection : public Projection {
 public:
  MapProjection(const std::string& definition, double metres) : metres_(metres) {
    proj_log_level(context_.get(), PJ_LOG_NONE);
    proj_context_set_enable_network(context_.get(), 0);
    operation_.reset(proj_create(context_.get(), definition.c_str()));
    if (operation_) return;
    const char* reason = proj_errno_string(proj_context_errno(context_.get()));
    throw InputError(
        fmt::format("PROJ refuses \"{}\": {}", definition, reason ? reason : "invalid"));
  }

  Position to_map(Position at) const override { return apply(PJ_FWD, at, degree, metres_); }
  Position to_sphere(Position at) const override { return apply(PJ_INV, at, metres_, degree); }

 private:
  Position apply(PJ_DIRECTION direction, Position at, double unit, double result_unit) const {
    if (!std::isfinite(at[0] + at[1])) return {NAN, NAN};
    const PJ_COORD image =
        proj_trans(operation_.get(), direction, proj_coord(at[0] * unit, at[1] * unit, 0, 0));
    proj_errno_reset(operation_.get());
    if (!std::isfinite(image.xy.x + image.xy.y)) return {NAN, NAN};
    return {image.xy.x / result_unit, image.xy.y / result_unit};
  }

  struct Release {
    void operator()(PJ_CONTEXT* context) const { proj_context_destroy(context); }
    void operator()(PJ* operation) const { proj_destroy(operation); }
  };
  double metres_;
  std::unique_ptr<PJ_CONTEXT, Release> context_{proj_context_create()};
  std::unique_ptr<PJ, Release> operation_;
};
#endif

}  // namespace

std::shared_ptr<const Projection> rotated_pole(Projection::Position pole, double turn) {
  return std::make_shared<RotatedPole>(pole, turn);
}

std::shared_ptr<const Projection> map_projection([[maybe_unused]] const std::string& definition,
                                                 [[maybe_unused]] double metres) {
#ifdef COVEY_WITH_PROJ
  return std::make_shared<MapProjection>(definition, metres);
#else
  throw InputError("this Covey was built without PROJ; install it (libproj-dev) and build again");
#endif
}

}  // namespace covey
