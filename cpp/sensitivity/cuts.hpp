// The bound on each input that best sets a selection apart from the other runs.
#pragma once

#include "support/common.hpp"

namespace otvisens {

// Each row is one input: its values in increasing order, and the runs that have them.
struct SortedRuns {
    ConstMatrix values;
    MatrixView<const Index> orders;
};

struct Candidates {
    // Flags, by run: those that may be in the box, and those that are selected.
    const bool* is_held;
    const bool* is_selected;
    // The box is compared with this many runs, of which `hit_count` are selected.
    Index run_count;
    Index hit_count;
    // n log n, for n from 0 to the number of runs.
    const double* entropies;
};

constexpr Index cut_fields = 3;

// Gives each input two rows, for keeping the held runs above a cut and for keeping those below it. A row has the
// log-likelihood ratio of that box, and the two values that the cut lies between. The ratio is -1 if there is no cut.
void best_cuts(const SortedRuns& sorted, const Candidates& candidates, Matrix cuts);

}  // namespace otvisens
