#include "surrogates/polynomial_sum.hpp"

#include <algorithm>
#include <vector>

#include "support/parallel.hpp"

namespace otvisens {
namespace {

constexpr Index block = 64;
constexpr Index first_tamed = 3;

// `table` gets a row of `block` values for each degree from 1.
void tabulate(const double* steps, Index degree, const double* ones, const double* values, Index count, double* table) {
    const double *before = ones, *current = ones;
    for (Index n = 0; n < degree; ++n) {
        const double slope = steps[3 * n], shift = steps[3 * n + 1], lag = n > 0 ? steps[3 * n + 2] : 0.0;
        double* next = table + n * block;
#pragma omp simd
        for (Index i = 0; i < count; ++i) next[i] = (slope * values[i] + shift) * current[i] + lag * before[i];
        before = current;
        current = next;
    }
}

void follow_tangents(const double* steps, Index degree, double value, double* column) {
    const double edge = std::clamp(value, 0.0, 1.0);
    double before = 0.0, current = 1.0, slope_before = 0.0, current_slope = 0.0;
    for (Index n = 0; n < degree; ++n) {
        const double slope = steps[3 * n], factor = slope * edge + steps[3 * n + 1], lag = steps[3 * n + 2];
        const double next = factor * current + lag * before;
        const double next_slope = slope * current + factor * current_slope + lag * slope_before;
        before = current;
        current = next;
        slope_before = current_slope;
        current_slope = next_slope;
        if (n + 1 >= first_tamed) column[n * block] = current + (value - edge) * current_slope;
    }
}

void fill_table(const PolynomialSum& sum, ConstMatrix features, Index first, Index count, double* table) {
    Index step = 0;
    for (Index k = 0; k < features.rows; ++k) {
        const double* values = features.row(k) + first;
        const Index degree = sum.degrees[k];
        double* rows = table + (step + 1) * block;
        tabulate(sum.steps.row(step), degree, table, values, count, rows);
        if (sum.is_tamed && degree >= first_tamed) {
            for (Index i = 0; i < count; ++i) {
                const bool is_beyond = values[i] < 0.0 || values[i] > 1.0;
                if (is_beyond) follow_tangents(sum.steps.row(step), degree, values[i], rows + i);
            }
        }
        step += degree;
    }
}

}  // namespace

void sum_polynomials(const PolynomialSum& sum, ConstMatrix features, double* values) {
    const auto flops = static_cast<double>(4 * sum.steps.rows + sum.factors.rows * (sum.factors.columns + 1));
    parallel_ranges(features.columns, 32 * block, flops, [&](Index begin, Index end) {
        std::vector<double> table((sum.steps.rows + 1) * block, 1.0);
        for (Index first = begin; first < end; first += block) {
            const Index count = std::min(block, end - first);
            fill_table(sum, features, first, count, table.data());
            double totals[block] = {};
            for (Index term = 0; term < sum.factors.rows; ++term) {
                double products[block];
                std::fill_n(products, block, sum.coefficients[term]);
                for (Index place = 0; place < sum.factors.columns; ++place) {
                    const Index row = sum.factors.row(term)[place];
                    if (row == 0) continue;
                    for (Index i = 0; i < block; ++i) products[i] *= table[row * block + i];
                }
                for (Index i = 0; i < block; ++i) totals[i] += products[i];
            }
            std::copy_n(totals, count, values + first);
        }
    });
}

}  // namespace otvisens
