// What Covey knows of the files of each provider of observations.
#pragma once

#include <limits>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace covey {

// A list of names is a text with blanks between them.

/// One of the quantities that a provider's file may hold.
struct ProviderType {
  /// As the key `type` gives it.
  std::string_view name;
  /// CF's name and the units, for a file that states none.
  std::string_view standard_name;
  std::string_view units;
  /// The names of models' variables that it observes, if `type` is not set.
  std::string_view variables;
  /// The number that marks a missing value.
  double missing = std::numeric_limits<double>::quiet_NaN();
  /// The name of its quality flag, where that is not the provider's usual one.
  std::string_view flag;
};

struct Provider {
  std::string_view name;
  /// A file is the provider's if it has all the names of any one of these lists: of columns,
  /// variables, dimensions, or words in its attributes Conventions and data_type.
  std::vector<std::string_view> signs;
  /// Shell patterns for the names of values. "{}" stands for the name of a type.
  std::string_view values = "{}";
  std::vector<ProviderType> types;
  /// Whether only the `types` are offered, rather than all that matches `values`.
  bool only_listed = true;
  /// By the key under `columns`: names, of which the first in the file is taken. "{}" stands for
  /// the name of the type, and "{value}" for that of the value.
  std::map<std::string_view, std::string_view> columns;
  /// The default of the key.
  std::vector<double> good_flags;
  /// Flags of the position and the time, where "{z}" is the name of z. 3 and 4 are bad.
  std::string_view further_flags;
  /// Words for a missing value in a table.
  std::string_view missing_words;
  /// The column of a table that names the time zone of each row.
  std::string_view time_zone;
  /// A variable that is added to the time.
  std::string_view time_offset;
  /// Dimensions that run along the first of them, if they have its size.
  std::string_view parallel_dimensions;
  /// The suffix of a variable's corrected twin, and the variable that is A or D where it applies.
  std::string_view adjusted;
  std::string_view data_mode;
  /// All types are in one variable, and this one numbers them from 1 in the order of `types`.
  std::string_view type_numbers;
  /// ROMS' conventions for z and for grid indices.
  bool roms_positions = false;
  bool surface = false;

  /// Null if it is not listed.
  const ProviderType* type(std::string_view type_name) const;
  /// The name of the type whose value has this name; empty if it fits no pattern of `values`.
  std::string type_of(const std::string& value) const;
};

/// The provider of a file with these names, or one without a name that knows nothing.
const Provider& provider_of(const std::set<std::string>& names);

std::vector<std::string> words_of(std::string_view list, std::string_view separators = " ");

/// The names of a list, with `text` in place of each `placeholder`.
std::string filled_in(std::string_view list, std::string_view placeholder, std::string_view text);

}  // namespace covey
