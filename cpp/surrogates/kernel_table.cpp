#include "surrogates/kernel_table.hpp"

#include <algorithm>
#include <cmath>

#include "support/distances.hpp"
#include "support/parallel.hpp"

namespace otvisens {
namespace {

constexpr Index batch = 256;
// Denormal numbers would slow the factorisation that follows.
constexpr double largest_exponent = 200.0;

// NaN stays NaN.
void fill_batch(const double* exponents, Index count, bool rough, double* kernels, double* declines) {
    if (rough) {
#pragma omp simd
        for (Index j = 0; j < count; ++j) {
            const double exponent = exponents[j] > largest_exponent ? largest_exponent : exponents[j];
            const double distance = std::sqrt(10.0 * exponent);
            const double decay = exp_minus(distance);
            kernels[j] = (1.0 + distance + 10.0 / 3.0 * exponent) * decay;
            declines[j] = 5.0 / 3.0 * (1.0 + distance) * decay;
        }
        return;
    }
#pragma omp simd
    for (Index j = 0; j < count; ++j) {
        const double exponent = exponents[j] > largest_exponent ? largest_exponent : exponents[j];
        kernels[j] = exponent == exponent ? exp_minus(exponent) : exponent;
        declines[j] = kernels[j];
    }
}

}  // namespace

void kernels_and_declines(const double* exponents, Index count, bool rough, double* kernels, double* declines) {
    vectorized([&] { fill_batch(exponents, count, rough, kernels, declines); });
}

void kernel_table(ConstMatrix centres, bool rough, ConstMatrix points, Matrix table) {
    const double flops = (30.0 + 3.0 * static_cast<double>(centres.rows)) * static_cast<double>(centres.columns);
    parallel_ranges(points.rows, 64, flops, [&](Index begin, Index end) {
        double squares[batch], declines[batch];
        for (Index first = 0; first < centres.columns; first += batch) {
            const Index count = std::min(batch, centres.columns - first);
            for (Index i = begin; i < end; ++i) {
                squared_distances(centres, first, count, points.row(i), squares);
                fill_batch(squares, count, rough, table.row(i) + first, declines);
            }
        }
    });
}

}  // namespace otvisens
