// The observations as places for the neighbour search.
#pragma once

#include "framework/analysis/problem.hpp"
#include "framework/localization/batches.hpp"
#include "framework/localization/neighbourhood.hpp"

namespace covey {

/// This rank's used observations, set by set. Throws InputError for a set without coordinates.
std::vector<Site> own_sites(const Space& space, const AnalysisProblem& problem);

/// Collective. Makes `nearby` the plan for the batches' observations, and returns false if it is
/// that already.
bool plan_neighbourhood(const Communicator& ranks, const Space& space, const Batches& batches,
                        std::vector<Site> own, std::optional<Neighbourhood>& nearby);

}  // namespace covey
