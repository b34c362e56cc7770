#include "framework/recorders/files.hpp"

#include <array>
#include <cmath>

namespace covey {

NetcdfFile open_in_turn(const OutputDirectory& output, const std::string& name, bool first) {
  NetcdfFile file(output.staged(name), first ? NetcdfFile::Mode::create : NetcdfFile::Mode::update);
  if (first) file.stamp(output.configuration());
  return file;
}

NetcdfVariable define_real(NetcdfFile& file, const std::string& name, const std::string& meaning,
                           const std::vector<std::string>& dimensions, Storage storage) {
  NetcdfVariable variable = file.define_variable(name, storage, dimensions);
  file.set_attribute(variable, "_FillValue", std::array{double(NAN)}, storage);
  file.set_attribute(variable, "long_name", meaning);
  return variable;
}

}  // namespace covey
