#include "density/gauss_sum.hpp"

#include "support/distances.hpp"
#include "support/parallel.hpp"

namespace otvisens {
namespace {

constexpr Index batch = 256;
constexpr double reach = 8.5;  // a kernel is below 2e-16 beyond it

void add_batch(ConstMatrix centres, Index first, Index count, const double* point, double* sum, bool with_gradient) {
    double kernel[batch];
    squared_distances(centres, first, count, point, kernel);
    double total = 0.0;
#pragma omp simd reduction(+ : total)
    for (Index j = 0; j < count; ++j) {
        kernel[j] = exp_minus(0.5 * kernel[j]);
        total += kernel[j];
    }
    sum[0] += total;
    for (Index axis = 0; with_gradient && axis < centres.rows; ++axis) {
        const double* c = centres.row(axis) + first;
        const double z = point[axis];
        double slope = 0.0;
#pragma omp simd reduction(+ : slope)
        for (Index j = 0; j < count; ++j) slope += kernel[j] * (c[j] - z);
        sum[1 + axis] += slope;
    }
}

}  // namespace

void gauss_sum(ConstMatrix centres, ConstMatrix points, Matrix sums) {
    const double* sorted = centres.row(0);
    const double flops = (30.0 + 3.0 * centres.rows) * centres.columns;
    parallel_ranges(points.rows, 16, flops, [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) {
            const double* point = points.row(i);
            const Index first = std::lower_bound(sorted, sorted + centres.columns, point[0] - reach) - sorted;
            const Index last = std::upper_bound(sorted, sorted + centres.columns, point[0] + reach) - sorted;
            std::fill_n(sums.row(i), sums.columns, 0.0);
            for (Index j = first; j < last; j += batch) {
                add_batch(centres, j, std::min(batch, last - j), point, sums.row(i), sums.columns > 1);
            }
        }
    });
}

}  // namespace otvisens
