#include "covey/random.hpp"

#include <Random123/philox.h>

#include <cmath>
#include <numbers>

namespace covey {
namespace {

constexpr Index uniform_stream = 0;
constexpr Index normal_stream = 1;

/// FNV-1a, which unlike std::hash is the same in every build.
std::uint64_t hash(std::string_view text) {
  std::uint64_t value = 0xcbf29ce484222325;
  for (const unsigned char letter : text) value = (value ^ letter) * 0x100000001b3;
  return value;
}

std::array<double, 2> box_muller(double first, double second) {
  const double radius = std::sqrt(-2 * std::log(first));
  const double angle = 2 * std::numbers::pi * second;
  return {radius * std::cos(angle), radius * std::sin(angle)};
}

}  // namespace

Random::Random(Index seed, std::string_view purpose, Index cycle)
    : seed_(seed), purpose_(hash(purpose)), cycle_(cycle) {}

std::array<double, 4> Random::uniforms(Index member, Index block, Index stream) const {
  const auto bits = r123::Philox4x64()(
      {{cycle_, std::uint64_t(member), std::uint64_t(block), std::uint64_t(stream)}},
      {{seed_, purpose_}});
  std::array<double, 4> values{};
  for (int i = 0; i < 4; ++i) values[i] = (double(bits[i] >> 12) + 0.5) * 0x1p-52;
  return values;
}

double Random::uniform(Index member, Index index) const {
  return uniforms(member, index, uniform_stream)[0];
}

double Random::normal(Index member, Index index) const {
  double value = 0;
  fill_normal(member, index, {&value, 1});
  return value;
}

void Random::fill_normal(Index member, Index first, std::span<double> values) const {
  std::array<double, 4> block{};
  std::array<double, 2> pair{};
  for (Index i = 0; i < std::ssize(values); ++i) {
    const Index index = first + i;
    if (i == 0 || (index & 3) == 0) block = uniforms(member, index >> 2, normal_stream);
    if (i == 0 || (index & 1) == 0) pair = box_muller(block[index & 2], block[(index & 2) + 1]);
    values[i] = pair[index & 1];
  }
}

}  // namespace covey
