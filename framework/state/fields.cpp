#include "framework/state/fields.hpp"

#include <algorithm>

namespace covey {

const VerticalCoordinate* VerticalCoordinate::measuring(const Vertical& z) const {
  const Vertical::Measure kind = z.measure();
  if (meaning.measure() == kind) return this;
  const auto found = std::ranges::find(
      others, kind, [](const VerticalCoordinate& other) { return other.meaning.measure(); });
  return found == others.end() ? nullptr : &*found;
}

Index StateField::points() const {
  Index count = 0;
  for (const Field& block : blocks) count += block.x.size * block.y.size;
  return count;
}

std::string variable_of_field(const std::string& name) {
  return name.ends_with(']') ? name.substr(0, name.rfind('[')) : name;
}

std::vector<StateField> gather_blocks(std::vector<Field> arrays) {
  std::vector<StateField> fields;
  for (Field& array : arrays) {
    auto field = std::ranges::find(fields, array.name, &StateField::name);
    if (field == fields.end()) {
      field = fields.insert(field, {.name = array.name,
                                    .vertical = {.levels = array.z.coordinates},
                                    .parameter = array.parameter});
    }
    field->blocks.push_back(std::move(array));
  }
  return fields;
}

}  // namespace covey
