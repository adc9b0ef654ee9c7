#include "sensitivity/splines.hpp"

#include <vector>

namespace otvisens {
namespace {

// Tridiagonal normal equations. `beside[j]` links the knots j and j + 1, and `heights` has a row per knot.
struct Equations {
    std::vector<double> diagonal, beside, heights;

    Equations(Index knot_count, Index width)
        : diagonal(knot_count), beside(knot_count), heights(knot_count * width) {}
};

void combine(std::vector<double>& values, double own_sign, const std::vector<double>& others) {
    for (std::size_t j = 0; j < values.size(); ++j) values[j] = own_sign * values[j] + others[j];
}

void combine(Equations& equations, double own_sign, const Equations& others) {
    combine(equations.diagonal, own_sign, others.diagonal);
    combine(equations.beside, own_sign, others.beside);
    combine(equations.heights, own_sign, others.heights);
}

// Turns the right-hand sides into the solution. The ridge settles the knots that no run is near.
void solve(Equations& equations, Index width, double ridge) {
    auto& [diagonal, beside, heights] = equations;
    const auto count = static_cast<Index>(diagonal.size());
    for (double& value : diagonal) value += ridge;
    for (Index j = 1; j < count; ++j) {
        const double factor = beside[j - 1] / diagonal[j - 1];
        diagonal[j] -= factor * beside[j - 1];
        for (Index k = 0; k < width; ++k) heights[j * width + k] -= factor * heights[(j - 1) * width + k];
    }
    for (Index j = count - 1; j >= 0; --j) {
        for (Index k = 0; k < width; ++k) {
            const double next = j + 1 < count ? heights[(j + 1) * width + k] : 0.0;
            heights[j * width + k] = (heights[j * width + k] - beside[j] * next) / diagonal[j];
        }
    }
}

void interpolate(const Equations& solved, Index cell, double fraction, Index width, double* values) {
    const double* left = solved.heights.data() + cell * width;
    for (Index k = 0; k < width; ++k) values[k] = (1.0 - fraction) * left[k] + fraction * left[width + k];
}

}  // namespace

void fit_spline(const SplineRuns& runs, ConstMatrix targets, Matrix fitted, Matrix held_out) {
    const Index width = targets.columns;
    Equations whole(runs.knot_count, width);
    std::vector<Equations> folds(runs.fold_count, whole);
    for (Index i = 0; i < targets.rows; ++i) {
        Equations& fold = folds[runs.folds[i]];
        const Index cell = runs.cells[i];
        const double right = runs.fractions[i], left = 1.0 - right, weight = runs.weights[i];
        fold.diagonal[cell] += weight * left * left;
        fold.diagonal[cell + 1] += weight * right * right;
        fold.beside[cell] += weight * left * right;
        for (Index k = 0; k < width; ++k) {
            fold.heights[cell * width + k] += weight * left * targets.row(i)[k];
            fold.heights[(cell + 1) * width + k] += weight * right * targets.row(i)[k];
        }
    }
    for (const Equations& fold : folds) combine(whole, 1.0, fold);

    const double ridge = 1e-4 / static_cast<double>(targets.rows);
    for (Equations& fold : folds) {
        combine(fold, -1.0, whole);
        solve(fold, width, ridge);
    }
    solve(whole, width, ridge);
    for (Index i = 0; i < targets.rows; ++i) {
        interpolate(whole, runs.cells[i], runs.fractions[i], width, fitted.row(i));
        interpolate(folds[runs.folds[i]], runs.cells[i], runs.fractions[i], width, held_out.row(i));
    }
}

}  // namespace otvisens
