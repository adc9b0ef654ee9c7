#include "surrogates/tree_sum.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "support/parallel.hpp"

namespace otvisens {
namespace {

using Byte = std::uint8_t;
constexpr Index bin_count = 256;
constexpr Byte never_right = bin_count - 1;
constexpr double infinity = std::numeric_limits<double>::infinity();
// Binning the thresholds pays from this many points, and trying every node does up to this many nodes.
constexpr Index fewest_binned_points = 1500, most_binned_nodes = 63;

// A block of points goes down a tree level by level, so that their look-ups overlap.
void walk_trees(const Forest& forest, ConstMatrix points, double* sums) {
    constexpr Index block = 64;
    const Index node_count = forest.inputs.columns;
    parallel_ranges(points.rows, block, 30.0 * static_cast<double>(forest.leaves.rows), [&](Index begin, Index end) {
        std::fill(sums + begin, sums + end, 0.0);
        for (Index tree = 0; tree < forest.leaves.rows; ++tree) {
            const Index* input = forest.inputs.row(tree);
            const double* threshold = forest.thresholds.row(tree);
            Index nodes[block] = {};
            for (Index reached = 0; reached < node_count; reached = 2 * reached + 1) {
                for (Index i = begin; i < end; ++i) {
                    Index& node = nodes[i - begin];
                    node = 2 * node + 1 + (points.row(i)[input[node]] > threshold[node]);
                }
            }
            for (Index i = begin; i < end; ++i) sums[i] += forest.leaves.row(tree)[nodes[i - begin] - node_count];
        }
    });
}

// Counts the edges under a value, among `bin_count` sorted ones of which the last is infinite.
Byte bin_of(const double* edges, double value) {
    Index below = 0;
    for (Index step = bin_count / 2; step > 0; step /= 2) below += edges[below + step - 1] < value ? step : 0;
    return static_cast<Byte>(below);
}

// Each input's distinct thresholds, and the number of each node's threshold among them.
struct BinnedForest {
    std::vector<std::vector<double>> edges;
    std::vector<Byte> cuts;
};

// Returns nothing if some input has more thresholds than a byte can number.
std::optional<BinnedForest> binned(const Forest& forest, Index input_count) {
    const Index size = forest.inputs.rows * forest.inputs.columns;
    BinnedForest found{std::vector<std::vector<double>>(input_count), std::vector<Byte>(size, never_right)};
    for (Index node = 0; node < size; ++node) {
        const double threshold = forest.thresholds.data[node];
        if (!(threshold < infinity)) continue;
        std::vector<double>& edges = found.edges[forest.inputs.data[node]];
        if (edges.empty()) edges.assign(bin_count, infinity);
        const auto place = edges.begin() + bin_of(edges.data(), threshold);
        if (*place == threshold) continue;
        std::copy_backward(place, edges.end() - 1, edges.end());
        *place = threshold;
        if (edges.back() < infinity) return std::nullopt;
    }
    for (Index node = 0; node < size; ++node) {
        const double threshold = forest.thresholds.data[node];
        if (threshold < infinity) found.cuts[node] = bin_of(found.edges[forest.inputs.data[node]].data(), threshold);
    }
    return found;
}

constexpr Index binned_block = 128;

// Every point is tried at every node. That is more work than a walk, but it takes 32 points in one instruction.
void find_leaves(const Index* inputs, const Byte* cuts, Index node_count, const Byte* bins, Byte* leaves) {
    Byte places[binned_block] = {};
    for (Index level_start = 0; level_start < node_count; level_start = 2 * level_start + 1) {
        Byte turns[binned_block] = {};
        for (Index place = 0; place <= level_start; ++place) {
            const Byte cut = cuts[level_start + place], here = static_cast<Byte>(place);
            if (cut == never_right) continue;
            const Byte* bin = bins + inputs[level_start + place] * binned_block;
            for (Index i = 0; i < binned_block; ++i) turns[i] |= (places[i] == here) & (bin[i] > cut) ? 0xFF : 0;
        }
        for (Index i = 0; i < binned_block; ++i) places[i] = static_cast<Byte>(2 * places[i] + (turns[i] & 1));
    }
    std::copy_n(places, binned_block, leaves);
}

void sum_binned_trees(const Forest& forest, const BinnedForest& bytes, ConstMatrix points, double* sums) {
    const Index node_count = forest.inputs.columns;
    const double flops = 12.0 * static_cast<double>(forest.leaves.rows);
    parallel_ranges(points.rows, binned_block, flops, [&](Index begin, Index end) {
        std::vector<Byte> bins(points.columns * binned_block);
        for (Index k = 0; k < points.columns; ++k) {
            if (bytes.edges[k].empty()) continue;
            for (Index i = begin; i < end; ++i) {
                bins[k * binned_block + i - begin] = bin_of(bytes.edges[k].data(), points.row(i)[k]);
            }
        }
        double totals[binned_block] = {};
        for (Index tree = 0; tree < forest.leaves.rows; ++tree) {
            Byte leaves[binned_block];
            const Byte* cuts = bytes.cuts.data() + tree * node_count;
            find_leaves(forest.inputs.row(tree), cuts, node_count, bins.data(), leaves);
            const double* heights = forest.leaves.row(tree);
            for (Index i = 0; i < binned_block; ++i) totals[i] += heights[leaves[i]];
        }
        std::copy_n(totals, end - begin, sums + begin);
    });
}

}  // namespace

void sum_trees(const Forest& forest, ConstMatrix points, double* sums) {
    if (points.rows >= fewest_binned_points && forest.inputs.columns <= most_binned_nodes) {
        if (const auto bytes = binned(forest, points.columns)) return sum_binned_trees(forest, *bytes, points, sums);
    }
    walk_trees(forest, points, sums);
}

}  // namespace otvisens
