#include "surrogates/trees.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>
#include <random>
#include <vector>

#include "support/simd.hpp"

namespace otvisens {
namespace {

// Histograms are filled for a few inputs at a time, so that they stay in the first cache.
constexpr Index group = 8;
constexpr Index most_bins = 256;

struct Bin {
    float sum;
    float count;
};

struct Split {
    double gain;
    Index input = 0;
    Index cut = no_cut;
};

class Grower {
public:
    Grower(MatrixView<const std::uint8_t> bins, const double* targets, const BoostingSettings& settings)
        : bins_(bins), settings_(settings), residuals_(targets, targets + bins.rows),
          width_(ceil_div(bins.columns, group) * group), padded_(bins.rows * width_), last_bins_(width_, 0),
          right_rows_(bins.rows), nodes_(bins.rows) {
        for (Index i = 0; i < bins.rows; ++i) {
            std::copy_n(bins.row(i), bins.columns, &padded_[i * width_]);
            for (Index k = 0; k < bins.columns; ++k) last_bins_[k] = std::max<Index>(last_bins_[k], bins.row(i)[k]);
        }
    }

    void add_tree(Index* inputs, Index* cuts, double* leaves, Index node_count) {
        draw_rows();
        const double squares = std::inner_product(residuals_.begin(), residuals_.end(), residuals_.begin(), 0.0);
        const double least_gain = settings_.least_gain * squares / static_cast<double>(bins_.rows);

        // Each node owns a range of `rows_`, which its split shares out between its children.
        std::vector<Index*> begins(2 * node_count + 1, rows_.data());
        std::vector<Index*> ends(begins.size(), rows_.data() + rows_.size());
        std::vector<bool> is_final(begins.size(), false);
        for (Index node = 0; node < node_count; ++node) {
            const Split split = is_final[node] ? Split{0.0} : best_split(begins[node], ends[node], least_gain);
            inputs[node] = split.input;
            cuts[node] = split.cut;
            begins[2 * node + 1] = begins[node];
            ends[2 * node + 1] = begins[2 * node + 2] = partition(begins[node], ends[node], split);
            ends[2 * node + 2] = ends[node];
            is_final[2 * node + 1] = is_final[2 * node + 2] = split.cut == no_cut;
        }
        for (Index leaf = 0; leaf <= node_count; ++leaf) {
            const Index *begin = begins[node_count + leaf], *end = ends[node_count + leaf];
            leaves[leaf] = settings_.rate * total(begin, end) / (static_cast<double>(end - begin) + 1.0);
        }
        subtract_tree(inputs, cuts, leaves, node_count);
    }

private:
    // All the runs go down one level at a time, since the steps of one run would each wait for the last.
    void subtract_tree(const Index* inputs, const Index* cuts, const double* leaves, Index node_count) {
        const MatrixView<const std::uint8_t> bins = bins_;
        std::fill(nodes_.begin(), nodes_.end(), 0);
        for (Index passed = 0; passed < node_count; passed = 2 * passed + 1) {
            for (Index i = 0; i < bins.rows; ++i) {
                const int node = nodes_[i];
                nodes_[i] = 2 * node + 1 + (bins.row(i)[inputs[node]] > cuts[node]);
            }
        }
        for (Index i = 0; i < bins.rows; ++i) residuals_[i] -= leaves[nodes_[i] - node_count];
    }

    // As std::stable_partition, but with no branch on the side that a run takes, which cannot be foreseen.
    Index* partition(Index* begin, Index* end, const Split split) {
        if (split.cut == no_cut) return end;
        const MatrixView<const std::uint8_t> bins = bins_;
        Index *left = begin, *right = right_rows_.data();
        for (const Index* place = begin; place != end; ++place) {
            const Index row = *place;
            const bool goes_left = bins.row(row)[split.input] <= split.cut;
            *left = row;
            *right = row;
            left += goes_left;
            right += !goes_left;
        }
        std::copy(right_rows_.data(), right, left);
        return left;
    }

    // The standard fixes the generator's output but not that of its distributions, so none is used.
    void draw_rows() {
        rows_.resize(bins_.rows);
        Index count = 0;
        for (Index i = 0; i < bins_.rows; ++i) {
            rows_[count] = i;
            count += static_cast<double>(generator_() >> 11) < settings_.run_share * 0x1p53;
        }
        rows_.resize(count);
    }

    double total(const Index* begin, const Index* end) const {
        return std::accumulate(begin, end, 0.0, [&](double sum, Index i) { return sum + residuals_[i]; });
    }

    Split best_split(const Index* begin, const Index* end, double least_gain) {
        Split best{least_gain};
        const Index size = end - begin;
        if (size < 2 * settings_.least_leaf) return best;
        const double mean = total(begin, end) / static_cast<double>(size);
        centred_.resize(size);
        for (Index j = 0; j < size; ++j) {
            centred_[j] = static_cast<float>(std::clamp(residuals_[begin[j]] - mean, -1e15, 1e15));
        }
        for (Index first = 0; first < bins_.columns; first += group) {
            const Index last = *std::max_element(&last_bins_[first], &last_bins_[first] + group);
            std::memset(histograms_, 0, (last + 1) * sizeof histograms_[0]);
            for (Index j = 0; j < size; ++j) {
                std::uint8_t row[group];
                std::copy_n(&padded_[begin[j] * width_ + first], group, row);
                const float value = centred_[j];
                for (Index k = 0; k < group; ++k) {
                    histograms_[row[k]][k].sum += value;
                    histograms_[row[k]][k].count += 1.0F;
                }
            }
            scan(first, last, static_cast<float>(size), best);
        }
        return best;
    }

    // Tries every cut of a group of inputs, side by side so that the compiler can use vectors.
    void scan(Index first, Index last, float size, Split& best) {
        const float least = static_cast<float>(settings_.least_leaf);
        float sums[group] = {}, counts[group] = {}, gains[group] = {}, cuts[group] = {};
        for (Index cut = 0; cut < last; ++cut) {
#pragma omp simd
            for (Index k = 0; k < group; ++k) {
                sums[k] += histograms_[cut][k].sum;
                counts[k] += histograms_[cut][k].count;
                const float right = size - counts[k];
                const float gain = sums[k] * sums[k] / (counts[k] * right + 1e-9F);
                const bool is_better = (gain > gains[k]) & (counts[k] >= least) & (right >= least);
                gains[k] = is_better ? gain : gains[k];
                cuts[k] = is_better ? static_cast<float>(cut) : cuts[k];
            }
        }
        for (Index k = 0; k < group; ++k) {
            if (!(gains[k] > 0.0F && gains[k] * size > best.gain)) continue;
            // Among empty bins, the cut goes halfway to the next run.
            const auto cut = static_cast<Index>(cuts[k]);
            Index next = cut + 1;
            while (next < last && histograms_[next][k].count == 0.0F) ++next;
            best = {gains[k] * size, first + k, (cut + next - 1) / 2};
        }
    }

    MatrixView<const std::uint8_t> bins_;
    BoostingSettings settings_;
    std::vector<double> residuals_;
    Index width_;
    std::vector<std::uint8_t> padded_;
    std::vector<Index> last_bins_, rows_, right_rows_;
    std::vector<int> nodes_;
    std::vector<float> centred_;
    std::mt19937_64 generator_;
    // A bin of every input of the group lies in one line of the cache.
    alignas(64) Bin histograms_[most_bins][group];
};

}  // namespace

void grow_trees(MatrixView<const std::uint8_t> bins, const double* targets, const BoostingSettings& settings,
                GrownTrees trees, const std::function<void()>& check) {
    Grower grower(bins, targets, settings);
    const Index trees_per_check = ceil_div(Index{1} << 24, bins.rows * bins.columns);
    for (Index tree = 0; tree < trees.leaves.rows; ++tree) {
        if ((tree + 1) % trees_per_check == 0) check();
        vectorized([&] {
            grower.add_tree(trees.inputs.row(tree), trees.cuts.row(tree), trees.leaves.row(tree), trees.cuts.columns);
        });
    }
}

}  // namespace otvisens
