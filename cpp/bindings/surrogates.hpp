// Binds boosted trees, polynomial chaoses, and the kernels and the mean of a Gaussian process.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

#include "bindings/arrays.hpp"
#include "surrogates/kernel_table.hpp"
#include "surrogates/polynomial_sum.hpp"
#include "surrogates/process_mean.hpp"
#include "surrogates/term_search.hpp"
#include "surrogates/tree_sum.hpp"
#include "surrogates/trees.hpp"

namespace otvisens {

inline py::tuple grown_trees(const ArrayOf<std::uint8_t>& bins, const Array& targets, Index count, Index depth,
                             double rate, double run_share, Index least_leaf, double least_gain,
                             const py::object& check) {
    require(bins.ndim() == 2 && bins.size() > 0, "bins must be a matrix that is not empty");
    require(count >= 0 && depth >= 1 && depth <= deepest_tree, "count must not be negative, and depth from 1 to 10");
    require(least_leaf >= 1 && least_leaf < (Index{1} << 40), "least_leaf must be positive");
    const double* values = vector_of(targets, "targets", bins.shape(0));
    const Index nodes = (Index{1} << depth) - 1;
    ArrayOf<Index> inputs({count, nodes}), cuts({count, nodes});
    NewMatrix leaves(count, nodes + 1);
    const MatrixView<const std::uint8_t> table{bins.data(), bins.shape(0), bins.shape(1)};
    const GrownTrees trees{{inputs.mutable_data(), count, nodes}, {cuts.mutable_data(), count, nodes}, leaves.view};
    const auto call_check = callback_of(check);
    without_gil([&] { grow_trees(table, values, {rate, run_share, least_leaf, least_gain}, trees, call_check); });
    return py::make_tuple(inputs, cuts, leaves.array);
}

inline Array summed_trees(const ArrayOf<Index>& inputs, const Array& thresholds, const Array& leaves,
                          const Array& points) {
    const ConstMatrix cuts = matrix_of(thresholds, "thresholds"), rows = matrix_of(points, "points");
    const ConstMatrix ends = matrix_of(leaves, "leaves", cuts.columns + 1);
    require((ends.columns & cuts.columns) == 0 && ends.rows == cuts.rows, "the trees must be complete");
    require(inputs.ndim() == 2 && inputs.shape(0) == cuts.rows && inputs.shape(1) == cuts.columns,
            "inputs must have the shape of thresholds");
    require(are_below(inputs, rows.columns), "inputs must be columns of points");
    Array sums(rows.rows);
    const MatrixView<const Index> columns{inputs.data(), cuts.rows, cuts.columns};
    without_gil([&, out = sums.mutable_data()] { sum_trees({columns, cuts, ends}, rows, out); });
    return sums;
}

inline std::vector<Term> chosen_terms(const std::vector<Array>& functions, const Array& target,
                                      const std::vector<Index>& unordered, Index limit, const py::object& check) {
    const double* values = vector_of(target, "target", target.size());
    TermTables tables{{}, unordered, target.size()};
    require(tables.size > 0 && limit >= 1 && limit <= tables.size, "limit must be from 1 to the number of runs");
    for (const Array& table : functions) tables.functions.push_back(matrix_of(table, "each table", tables.size));
    for (const Index input : unordered) {
        require(input >= 0 && input < static_cast<Index>(functions.size()), "unordered must hold numbers of tables");
    }
    const auto call_check = callback_of(check);
    std::vector<Term> terms;
    without_gil([&] { terms = choose_terms(tables, values, limit, call_check); });
    return terms;
}

inline Array summed_polynomials(const Array& steps, const ArrayOf<Index>& degrees, const ArrayOf<Index>& factors,
                                const Array& coefficients, bool is_tamed, const Array& features) {
    const ConstMatrix recurrences = matrix_of(steps, "steps", 3), rows = matrix_of(features, "features");
    const Index* counts = vector_of(degrees, "degrees", rows.rows);
    require(are_below(degrees, recurrences.rows + 1) &&
                std::accumulate(counts, counts + rows.rows, Index{0}) == recurrences.rows,
            "degrees must sum to the number of steps");
    require(factors.ndim() == 2 && are_below(factors, recurrences.rows + 1), "factors must be a matrix of steps");
    const PolynomialSum sum{recurrences, counts, {factors.data(), factors.shape(0), factors.shape(1)},
                            vector_of(coefficients, "coefficients", factors.shape(0)), is_tamed};
    Array values(rows.columns);
    without_gil([&, out = values.mutable_data()] { sum_polynomials(sum, rows, out); });
    return values;
}

inline Array plane_means(const Array& centres, const Array& weights, const Array& rows, const Array& columns) {
    const ConstMatrix axes = matrix_of(centres, "centres");
    require(axes.rows == 2, "centres must have 2 rows");
    const double* heights = vector_of(weights, "weights", axes.columns);
    const double *down = vector_of(rows, "rows", rows.size()), *across = vector_of(columns, "columns", columns.size());
    NewMatrix means(rows.size(), columns.size());
    without_gil([&] { process_plane(axes, heights, down, across, means.view); });
    return means.array;
}

inline py::tuple declining_kernels(const Array& exponents, bool rough) {
    const Index count = exponents.size();
    const double* values = vector_of(exponents, "exponents", count);
    Array kernels(count), declines(count);
    double *kernel_values = kernels.mutable_data(), *decline_values = declines.mutable_data();
    without_gil([&] { kernels_and_declines(values, count, rough, kernel_values, decline_values); });
    return py::make_tuple(kernels, declines);
}

inline Array tabulated_kernels(const Array& centres, bool rough, const Array& points) {
    const ConstMatrix axes = matrix_of(centres, "centres"), rows = matrix_of(points, "points", axes.rows);
    NewMatrix table(rows.rows, axes.columns);
    without_gil([&] { kernel_table(axes, rough, rows, table.view); });
    return table.array;
}

inline void bind_surrogates(py::module_& module) {
    module.def("grow_trees", &grown_trees);
    module.def("sum_trees", &summed_trees);
    module.def("choose_terms", &chosen_terms);
    module.def("sum_polynomials", &summed_polynomials);
    module.def("process_mean", [](const Array& centres, const Array& weights, bool rough, const Array& points) {
        const ConstMatrix axes = matrix_of(centres, "centres"), rows = matrix_of(points, "points", axes.rows);
        const double* heights = vector_of(weights, "weights", axes.columns);
        Array means(rows.rows);
        without_gil([&, out = means.mutable_data()] { process_mean(axes, heights, rough, rows, out); });
        return means;
    });
    module.def("kernels_and_declines", &declining_kernels);
    module.def("kernel_table", &tabulated_kernels);
    module.def("process_plane", &plane_means);
}

}  // namespace otvisens
