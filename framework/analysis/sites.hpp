// The observations as places for the neighbour search.
#pragma once

#include "framework/analysis/problem.hpp"
#include "framework/localization/batches.hpp"
#include "framework/localization/coarse_grid.hpp"
#include "framework/localization/neighbourhood.hpp"

namespace covey {

/// This rank's used observations, set by set. Throws InputError for a set without coordinates.
std::vector<Site> own_sites(const Space& space, const AnalysisProblem& problem);
/// Their rows.
std::vector<const double*> own_rows(const AnalysisProblem& problem);

/// Collective. Makes `nearby` the plan for the batches' observations, and returns false if it is
/// that already.
bool plan_neighbourhood(const Communicator& ranks, const Space& space, const Batches& batches,
                        std::vector<Site> own, std::optional<Neighbourhood>& nearby);
/// The same for the nodes of a coarse grid.
bool plan_neighbourhood(const Communicator& ranks, const Space& space, const CoarseGrid& coarse,
                        std::vector<Site> own, std::optional<Neighbourhood>& nearby);

}  // namespace covey
