/// @file
/// Indices, errors and the log. Nothing here is collective.
#pragma once

#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string_view>

/// Ensemble data assimilation.
namespace covey {

/// Indices and counts, global or not.
using Index = std::int64_t;

/// @return The library's release, as "major.minor.patch".
std::string_view version();

/// Any failure. A collective call throws the same error on all of its ranks.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad configuration or input. The message says what, where, and what was expected.
class InputError : public Error {
 public:
  using Error::Error;
};

/// A member holds a value that is not finite, or the analysis has overflowed.
class DivergenceError : public Error {
 public:
  using Error::Error;
};

/// The kind of a line of the log.
enum class Severity {
  information,  ///< What was understood and done.
  warning,      ///< Something that is probably not meant.
  error         ///< The cause of an abort. Other failures are thrown.
};

/// The only way in which the library prints. It is called on one rank for each message.
using Logger = std::function<void(Severity, std::string_view)>;

}  // namespace covey
