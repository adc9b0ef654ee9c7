// Squared distances, in a layout that compilers can vectorise.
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

}  // namespace otvisens
