// What the members' files hold on land, which the analysed copies get back.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "framework/members/scratch_file.hpp"
#include "framework/state/stored_members.hpp"

namespace covey {

/// Nearly always a member has one fill value all over the land, and only that is kept. Other
/// numbers go to a scratch file.
class LandNumbers {
 public:
  /// Stands for the numbers at some positions.
  struct Kept {
    std::uint64_t bits = 0;
    /// Where they start in the file, unless all have those bits.
    std::optional<Index> offset;
  };

  /// Any file is made in `folder`.
  explicit LandNumbers(std::string folder) : folder_(std::move(folder)) {}

  Kept keep(std::span<const Range> positions, Numbers numbers);
  /// The positions and the type are those given to `keep`.
  void restore(const Kept& kept, std::span<const Range> positions, Numbers numbers) const;

 private:
  std::string folder_;
  std::optional<ScratchFile> file_;
  Index size_ = 0;
};

}  // namespace covey
