// The values of a polynomial chaos.
#pragma once

#include "support/common.hpp"

namespace otvisens {

// Polynomials follow p[n + 1] = (slope x + shift) p[n] + lag p[n - 1], from p[0] = 1.
struct PolynomialSum {
    // The slope, the shift and the lag of each step, for one feature after another.
    ConstMatrix steps;
    // How many steps each feature has.
    const Index* degrees;
    // A row per term, with the numbers of the steps that end in its factors. They count from 1, and 0 is no factor.
    MatrixView<const Index> factors;
    const double* coefficients;
    // If so, degrees from 3 go on along their tangents beyond [0, 1].
    bool is_tamed;
};

// `features` has a row per feature, and a column per point.
void sum_polynomials(const PolynomialSum& sum, ConstMatrix features, double* values);

}  // namespace otvisens
