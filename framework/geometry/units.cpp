#include "framework/geometry/units.hpp"

#include <fmt/core.h>
#include <udunits2.h>

#include <array>
#include <cmath>
#include <cstdlib>
#include <cstring>

#include "covey/base.hpp"
#include "framework/base/text.hpp"
#include "framework/geometry/unit_database.hpp"
#include "framework/geometry/unit_spellings.hpp"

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
  ut_unit* const unit = ut_parse(unit_system(), standard_spelling(name).c_str(), UT_UTF8);
  if (unit == nullptr) throw InputError(fmt::format("UDUNITS knows no unit {}", excerpt(name)));
  return std::unique_ptr<ut_unit, void (*)(ut_unit*)>(unit, ut_free);
}

/// The power of the radian in a unit's definition.
long power_of_angle(const ut_unit* unit) {
  std::array<char, 256> text{};
  ut_format(unit, text.data(), text.size() - 1, unsigned{UT_ASCII} | unsigned{UT_DEFINITION});
  const char* const radian = std::strstr(text.data(), "rad");
  if (radian == nullptr) return 0;
  const bool raised = radian[3] == '-' || (radian[3] >= '0' && radian[3] <= '9');
  return raised ? std::strtol(radian + 3, nullptr, 10) : 1;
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
  // rad/s is 1/s, but "degrees Kelvin m" is not 0.017 K m.
  if (power_of_angle(source.get()) != power_of_angle(target.get()) && (*this)(1) != 1) {
    throw InputError(fmt::format("{} cannot be converted to {}, as only one holds an angle",
                                 excerpt(from), excerpt(to)));
  }
}

double UnitConversion::operator()(double value) const {
  return cv_convert_double(converter_.get(), value);
}

double UnitConversion::deviation(double value, double size) const {
  return std::abs((*this)(value + size) - (*this)(value));
}

bool convertible(const std::string& from, const std::string& to) {
  if (standard_spelling(from).empty() || standard_spelling(to).empty()) return false;
  try {
    const UnitConversion conversion(from, to);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

bool same_units(const std::string& one, const std::string& other) {
  if (standard_spelling(one) == standard_spelling(other)) return true;
  if (!convertible(one, other)) return false;
  const UnitConversion convert(one, other);
  return convert(0) == 0 && convert(1) == 1;
}

}  // namespace covey
