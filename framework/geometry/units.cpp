#include "framework/geometry/units.hpp"

#include <fmt/core.h>
#include <udunits2.h>

#include <cmath>

#include "covey/base.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/unit_database.hpp"

namespace covey {
namespace {

/// UDUNITS prints through a global handler, which the user's model may have set.
class Silence {
 public:
  Silence() : handler_(ut_set_error_message_handler(ut_ignore)) {}
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;
  ~Silence() { ut_set_error_message_handler(handler_); }

 private:
  ut_error_message_handler handler_;
};

/// UDUNITS ties its time origin to the first system that parses a date, so there is only one.
const ut_system* unit_system() {
  static const ut_system* const system = read_unit_database();
  return system;
}

auto parse_unit(const std::string& name) {
  ut_unit* const unit = ut_parse(unit_system(), std::string(trim(name)).c_str(), UT_UTF8);
  if (unit == nullptr) throw InputError(fmt::format("UDUNITS knows no unit {}", excerpt(name)));
  return std::unique_ptr<ut_unit, void (*)(ut_unit*)>(unit, ut_free);
}

}  // namespace

UnitConversion::UnitConversion(const std::string& from, const std::string& to)
    : converter_(nullptr, cv_free) {
  const Silence silence;
  const auto source = parse_unit(from);
  const auto target = parse_unit(to);
  converter_.reset(ut_get_converter(source.get(), target.get()));
  if (!converter_) {
    throw InputError(fmt::format("{} cannot be converted to {}", excerpt(from), excerpt(to)));
  }
}

double UnitConversion::operator()(double value) const {
  return cv_convert_double(converter_.get(), value);
}

double UnitConversion::deviation(double value, double size) const {
  return std::abs((*this)(value + size) - (*this)(value));
}

}  // namespace covey
