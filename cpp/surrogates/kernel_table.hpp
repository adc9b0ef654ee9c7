// The correlations of a Gaussian process: exp(-x), or if it is `rough` the Matérn 5/2 kernel of the same lengths.
#pragma once

#include <algorithm>

#include "support/common.hpp"

namespace otvisens {

// From a point to `count` centres, from the `first` on. `centres` has a row per axis.
inline void squared_distances(ConstMatrix centres, Index first, Index count, const double* point, double* squares) {
    std::fill_n(squares, count, 0.0);
    for (Index axis = 0; axis < centres.rows; ++axis) {
        const double* centre = centres.row(axis) + first;
        const double z = point[axis];
#pragma omp simd
        for (Index j = 0; j < count; ++j) squares[j] += (centre[j] - z) * (centre[j] - z);
    }
}

// Gives each exponent's kernel, and minus its derivative in the exponent.
void kernels_and_declines(const double* exponents, Index count, bool rough, double* kernels, double* declines);

// `centres` has a row per axis, and `points` a row per point. Squared distances are the exponents.
// The table has a row per point, and a column per centre.
void kernel_table(ConstMatrix centres, bool rough, ConstMatrix points, Matrix table);

}  // namespace otvisens
