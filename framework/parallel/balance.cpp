#include "framework/parallel/balance.hpp"

#include <array>
#include <cmath>
#include <map>

#include "framework/base/range.hpp"
#include "framework/parallel/exchange.hpp"

namespace covey {
namespace {

/// Positive for an excess over the aim, negative for room below it.
Index surplus(Index load, Index aim) {
  return double(std::abs(load - aim)) > balance_tolerance * double(aim) ? load - aim : 0;
}

/// Collective. The lowest of a ladder of loads at which there is room for all the excess.
Index choose_aim(const Communicator& communicator, Index load) {
  const Index most = communicator.reduced(load, Reduction::maximum);
  const Index total = communicator.reduced(load, Reduction::sum);
  const Index lowest = std::max<Index>({1, most / 16, (total - 1) / communicator.size() + 1});
  std::array<Index, 96> aims{};
  std::array<Index, aims.size()> left_over{};
  for (std::size_t step = 0; step < aims.size(); ++step) {
    aims[step] = step == 0 ? lowest : aims[step - 1] + aims[step - 1] / 32 + 1;
    left_over[step] = surplus(load, aims[step]);
  }
  communicator.reduce(left_over, Reduction::sum);
  std::size_t step = 0;
  while (step + 1 < aims.size() && left_over[step] > 0) ++step;
  return aims[step];
}

/// A rank's excess or room, when those of all ranks are laid end to end.
struct Stretch {
  Range range;
  Index rank;
  Index is_excess;
};

}  // namespace

// Where a stretch of excess overlaps one of room, load moves. Rank n finds the overlaps between
// n and n + 1 times the aim.
Balance plan_balance(const Communicator& communicator, Index load) {
  const Index aim = choose_aim(communicator, load);
  const Index own = surplus(load, aim);
  const Index excess_before = communicator.exclusive_sum(std::max<Index>(own, 0));
  const Index room_before = communicator.exclusive_sum(std::max<Index>(-own, 0));
  const Index begin = own > 0 ? excess_before : room_before;
  const Index end = begin + std::abs(own);
  std::vector<Stretch> stretches;
  std::vector<int> ranks;
  for (Index at = begin; at < end; at = stretches.back().range.end) {
    ranks.push_back(int(at / aim));
    stretches.push_back({{at, std::min(end, (at / aim + 1) * aim)}, communicator.rank(), own > 0});
  }
  stretches = Exchange(communicator, ranks).forward(stretches);

  std::vector<Communicator::Count> overlaps;
  ranks.clear();
  for (const Stretch& excess : stretches) {
    for (const Stretch& room : stretches) {
      const Index both = std::min(excess.range.end, room.range.end) -
                         std::max(excess.range.begin, room.range.begin);
      if (excess.is_excess == 0 || room.is_excess != 0 || both <= 0) continue;
      overlaps.push_back({int(room.rank), both});
      ranks.push_back(int(excess.rank));
    }
  }
  std::map<int, Index> by_taker;
  for (const auto& [taker, amount] : Exchange(communicator, ranks).forward(overlaps)) {
    by_taker[taker] += amount;
  }
  Balance balance;
  for (const auto& [taker, amount] : by_taker) balance.gives.push_back({taker, amount});
  balance.takes = communicator.announce(balance.gives);
  return balance;
}

}  // namespace covey
