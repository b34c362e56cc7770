#include "framework/members/land_numbers.hpp"

#include <algorithm>
#include <cstring>

namespace covey {

LandNumbers::Kept LandNumbers::keep(std::span<const Range> positions, Numbers numbers) {
  Kept kept;
  if (positions.empty()) return kept;
  const auto keep_all = [&]<class Number>(std::span<Number> values) {
    const auto* bytes = std::as_bytes(values).data();
    constexpr std::size_t width = sizeof(Number);
    std::memcpy(&kept.bits, bytes + positions[0].begin * width, width);
    const auto uniform = [&](Range run) {
      const std::byte* first = bytes + run.begin * width;
      return std::memcmp(first, &kept.bits, width) == 0 &&
             std::memcmp(first, first + width, (run.size() - 1) * width) == 0;
    };
    if (std::ranges::all_of(positions, uniform)) return;
    std::vector<std::byte> gathered;
    for (const Range run : positions)
      gathered.insert(gathered.end(), bytes + run.begin * width, bytes + run.end * width);
    if (!file_) file_.emplace(folder_);
    file_->write(size_, gathered);
    kept.offset = size_;
    size_ += std::ssize(gathered);
  };
  std::visit(keep_all, numbers);
  return kept;
}

void LandNumbers::restore(const Kept& kept, std::span<const Range> positions,
                          Numbers numbers) const {
  const auto from_file = [&]<class Number>(std::span<Number> values) {
    std::vector<Number> gathered(size_of(positions));
    file_->read(*kept.offset, std::as_writable_bytes(std::span(gathered)));
    const Number* from = gathered.data();
    for (const Range run : positions) {
      std::copy_n(from, run.size(), &values[run.begin]);
      from += run.size();
    }
  };
  const auto from_bits = [&]<class Number>(std::span<Number> values) {
    Number fill{};
    std::memcpy(&fill, &kept.bits, sizeof(fill));
    for (const Range run : positions) {
      Number* to = &values[run.begin];
#pragma omp simd
      for (Index n = 0; n < run.size(); ++n) to[n] = fill;
    }
  };
  kept.offset ? std::visit(from_file, numbers) : std::visit(from_bits, numbers);
}

}  // namespace covey
