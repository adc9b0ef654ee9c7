// The correlations of a Gaussian process: exp(-x), or if it is `rough` the Matérn 5/2 kernel of the same lengths.
#pragma once

#include "support/common.hpp"

namespace otvisens {

// Gives each exponent's kernel, and minus its derivative in the exponent.
void kernels_and_declines(const double* exponents, Index count, bool rough, double* kernels, double* declines);

// `centres` has a row per axis, and `points` a row per point. Squared distances are the exponents.
// The table has a row per point, and a column per centre.
void kernel_table(ConstMatrix centres, bool rough, ConstMatrix points, Matrix table);

}  // namespace otvisens
