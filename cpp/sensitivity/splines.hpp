// Piecewise linear fits along one input, with their cross-validation.
#pragma once

#include "support/common.hpp"

namespace otvisens {

// Run i lies between the knots cells[i] and cells[i] + 1, at fractions[i] of the way.
struct SplineRuns {
    const Index* cells;
    const double* fractions;
    const double* weights;
    const Index* folds;
    Index knot_count;
    Index fold_count;
};

// Gives each run's weighted least-squares fit, and the fit that has not seen its fold. Targets have a row per run.
void fit_spline(const SplineRuns& runs, ConstMatrix targets, Matrix fitted, Matrix held_out);

}  // namespace otvisens
