#include "sensitivity/cuts.hpp"

#include <vector>

#include "support/parallel.hpp"

namespace otvisens {
namespace {

double likelihood(const double* entropies, Index hits, Index size) {
    return entropies[hits] + entropies[size - hits] - entropies[size];
}

// A box that is no denser than the whole gains nothing.
double gain_of(const Candidates& all, Index hits, Index size) {
    if (hits * all.run_count <= all.hit_count * size) return 0.0;
    const double inside = likelihood(all.entropies, hits, size);
    const double outside = likelihood(all.entropies, all.hit_count - hits, all.run_count - size);
    return inside + outside - likelihood(all.entropies, all.hit_count, all.run_count);
}

void write_cut(double* row, double gain, double below, double above) {
    row[0] = gain;
    row[1] = below;
    row[2] = above;
}

}  // namespace

void best_cuts(const SortedRuns& sorted, const Candidates& candidates, Matrix cuts) {
    const Index size = sorted.values.columns;
    parallel_ranges(sorted.values.rows, 16, 10.0 * static_cast<double>(size), [&](Index begin, Index end) {
        std::vector<double> values(size + 1);
        std::vector<Index> hits_so_far(size + 1);
        for (Index input = begin; input < end; ++input) {
            Index held = 0, hits = 0;
            for (Index j = 0; j < size; ++j) {
                const Index run = sorted.orders.row(input)[j];
                hits += candidates.is_held[run] & candidates.is_selected[run];
                values[held] = sorted.values.row(input)[j];
                hits_so_far[held] = hits;
                held += candidates.is_held[run];
            }
            double *upper = cuts.row(2 * input), *lower = cuts.row(2 * input + 1);
            write_cut(upper, -1.0, 0.0, 0.0);
            write_cut(lower, -1.0, 0.0, 0.0);
            // Of equal gains, the cut that keeps more runs wins.
            for (Index count = 1; count < held; ++count) {
                if (!(values[count - 1] < values[count])) continue;
                const double above = gain_of(candidates, hits - hits_so_far[count - 1], held - count);
                const double below = gain_of(candidates, hits_so_far[count - 1], count);
                if (above > upper[0]) write_cut(upper, above, values[count - 1], values[count]);
                if (below >= lower[0]) write_cut(lower, below, values[count - 1], values[count]);
            }
        }
    });
}

}  // namespace otvisens
