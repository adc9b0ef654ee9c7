// Binds the splines of first-order effects, and the search for the bounds of a rule.
#pragma once

#include <algorithm>

#include "bindings/arrays.hpp"
#include "sensitivity/cuts.hpp"
#include "sensitivity/splines.hpp"

namespace otvisens {

inline py::tuple fitted_spline(const ArrayOf<Index>& cells, const Array& fractions, Index knot_count,
                               const Array& targets, const Array& weights, const ArrayOf<Index>& folds) {
    const ConstMatrix values = matrix_of(targets, "targets");
    const Index size = values.rows;
    require(knot_count >= 2 && knot_count <= size + 1, "knot_count must be from 2 to one more than the runs");
    SplineRuns runs{vector_of(cells, "cells", size),
                    vector_of(fractions, "fractions", size),
                    vector_of(weights, "weights", size),
                    vector_of(folds, "folds", size),
                    knot_count,
                    0};
    require(are_below(cells, knot_count - 1), "cells must lie between the knots");
    require(are_below(folds, 256), "folds must be from 0 to 255");
    runs.fold_count = *std::max_element(runs.folds, runs.folds + size) + 1;
    NewMatrix fitted(size, values.columns), held_out(size, values.columns);
    without_gil([&] { fit_spline(runs, values, fitted.view, held_out.view); });
    return py::make_tuple(fitted.array, held_out.array);
}

inline Array found_cuts(const Array& values, const ArrayOf<Index>& orders, const ArrayOf<bool>& is_held,
                        const ArrayOf<bool>& is_selected, const Array& entropies) {
    const ConstMatrix rows = matrix_of(values, "values");
    const Index size = rows.columns;
    require(orders.ndim() == 2 && orders.shape(0) == rows.rows && orders.shape(1) == size,
            "orders must have the shape of values");
    require(are_permutations(orders), "each row of orders must name each run once");
    Candidates candidates{vector_of(is_held, "is_held", size), vector_of(is_selected, "is_selected", size), size, 0,
                          vector_of(entropies, "entropies", size + 1)};
    candidates.hit_count = std::count(candidates.is_selected, candidates.is_selected + size, true);
    NewMatrix cuts(2 * rows.rows, cut_fields);
    without_gil([&] { best_cuts({rows, {orders.data(), rows.rows, size}}, candidates, cuts.view); });
    return cuts.array;
}

inline void bind_sensitivity(py::module_& module) {
    module.def("fit_spline", &fitted_spline);
    module.def("best_cuts", &found_cuts);
}

}  // namespace otvisens
