// Grows boosted regression trees, for the many small fits of a study.
#pragma once

#include <cstdint>
#include <functional>

#include "support/common.hpp"

namespace otvisens {

constexpr Index deepest_tree = 10;
// The cut of a node that is not split: every run goes to its left.
constexpr Index no_cut = 255;

struct BoostingSettings {
    double rate;
    // The share of the runs that one tree sees.
    double run_share;
    Index least_leaf;
    // A split must lower the sum of squares by this many times the mean squared residual.
    double least_gain;
};

// Complete binary trees, one per row. The children of node k are 2k + 1 and 2k + 2.
struct GrownTrees {
    MatrixView<Index> inputs;
    // A run goes to the right if its bin is above the cut.
    MatrixView<Index> cuts;
    Matrix leaves;
};

// `bins` has one row per run. Each tree is fitted to what those before it leave of the targets.
// `check` is called now and then during a long fit, and may throw to stop it.
void grow_trees(MatrixView<const std::uint8_t> bins, const double* targets, const BoostingSettings& settings,
                GrownTrees trees, const std::function<void()>& check);

}  // namespace otvisens
