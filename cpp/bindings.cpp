// otvisens._core: checks shapes, allocates results and calls the kernels. _core.pyi gives the types.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cmath>
#include <memory>
#include <vector>

#include "arrays.hpp"
#include "gauss_lattice.hpp"
#include "gauss_sum.hpp"
#include "kd_tree.hpp"
#include "numbers.hpp"
#include "parallel.hpp"
#include "pieces.hpp"
#include "pivots.hpp"
#include "raster.hpp"
#include "regions.hpp"
#include "row_passes.hpp"
#include "som.hpp"
#include "train.hpp"

namespace py = pybind11;
using namespace otvisens;

namespace {

CentredRows centred_rows(const Array& values, const Array& centre, const Array& scale) {
    const ConstMatrix matrix = matrix_of(values, "values");
    return {matrix, vector_of(centre, "centre", matrix.columns), vector_of(scale, "scale", matrix.columns)};
}

void bind_row_passes(py::module_& module) {
    module.def("row_norms", [](const Array& values, const Array& centre, const Array& scale) {
        const CentredRows rows = centred_rows(values, centre, scale);
        Array norms(rows.values.rows);
        without_gil([&, out = norms.mutable_data()] { row_norms(rows, out); });
        return norms;
    });
    module.def("weighted_row_sum", [](const Array& values, const Array& centre, const Array& scale,
                                      const Array& weights) {
        const CentredRows rows = centred_rows(values, centre, scale);
        const double* row_weights = vector_of(weights, "weights", rows.values.rows);
        Array sum(rows.values.columns);
        without_gil([&, out = sum.mutable_data()] { weighted_row_sum(rows, row_weights, out); });
        return sum;
    });
    module.def("covariance_product", [](const Array& values, const Array& centre, const Array& scale,
                                        const Array& weights, const Array& vectors) {
        const CentredRows rows = centred_rows(values, centre, scale);
        const double* row_weights = vector_of(weights, "weights", rows.values.rows);
        const ConstMatrix block = matrix_of(vectors, "vectors", rows.values.columns);
        NewMatrix product(block.rows, block.columns);
        without_gil([&] { covariance_product(rows, row_weights, block, product.view); });
        return product.array;
    });
    module.def("weighted_rows", [](const Array& values, const Array& centre, const Array& scale, const Array& weights) {
        const CentredRows rows = centred_rows(values, centre, scale);
        const double* row_weights = vector_of(weights, "weights", rows.values.rows);
        ArrayOf<float> block({rows.values.rows, rows.values.columns});
        const MatrixView<float> view{block.mutable_data(), rows.values.rows, rows.values.columns};
        without_gil([&] { weighted_rows(rows, row_weights, view); });
        return block;
    });
    module.def("project_rows", [](const Array& values, const Array& centre, const Array& scale, const Array& vectors) {
        const CentredRows rows = centred_rows(values, centre, scale);
        const ConstMatrix block = matrix_of(vectors, "vectors", rows.values.columns);
        NewMatrix scores(rows.values.rows, block.rows);
        Array residuals(rows.values.rows);
        without_gil([&, out = residuals.mutable_data()] { project_rows(rows, block, scores.view, out); });
        return py::make_tuple(scores.array, residuals);
    });
    module.def("row_envelope", [](const Array& values, const ArrayOf<bool>& chosen) {
        const ConstMatrix matrix = matrix_of(values, "values");
        const bool* flags = vector_of(chosen, "chosen", matrix.rows);
        NewMatrix bounds(2, matrix.columns);
        without_gil([&] { row_envelope(matrix, flags, bounds.view.row(0), bounds.view.row(1)); });
        return bounds.array;
    });
}

Lattice lattice_of(const std::vector<Index>& shape, const Array& origin, const Array& step) {
    const int dimension = static_cast<int>(shape.size());
    require(dimension >= 1 && dimension <= 3, "the lattice must have 1 to 3 dimensions");
    const double *origins = vector_of(origin, "origin", dimension), *steps = vector_of(step, "step", dimension);
    Lattice lattice{dimension, {1, 1, 1}, {0.0, 0.0, 0.0}, {1.0, 1.0, 1.0}};
    for (int i = 0, axis = 3 - dimension; i < dimension; ++i, ++axis) {
        require(shape[i] >= 1 && shape[i] <= (1 << 20), "each axis must have 1 to 2^20 nodes");
        require(std::isfinite(origins[i]) && std::isfinite(steps[i]) && steps[i] > 0.0,
                "origin must be finite and step positive");
        lattice.shape[axis] = shape[i];
        lattice.origin[axis] = origins[i];
        lattice.step[axis] = steps[i];
    }
    return lattice;
}

TruncatedGaussian gaussian_of(double deviation, double reach) {
    require(deviation > 0.0 && reach > 0.0, "deviation and reach must be positive");
    return {deviation, reach};
}

void bind_densities(py::module_& module) {
    module.def("gauss_sum", [](const Array& centres, const Array& points, bool with_gradient) {
        const ConstMatrix sources = matrix_of(centres, "centres");
        require(sources.rows >= 1, "centres must have one row per coordinate");
        const ConstMatrix targets = matrix_of(points, "points", sources.rows);
        NewMatrix sums(targets.rows, with_gradient ? 1 + targets.columns : 1);
        without_gil([&] { gauss_sum(sources, targets, sums.view); });
        return sums.array;
    });
    module.def("spread", [](const Array& points, const std::vector<Index>& shape, const Array& origin,
                            const Array& step, double deviation, double reach) {
        const Lattice lattice = lattice_of(shape, origin, step);
        const TruncatedGaussian kernel = gaussian_of(deviation, reach);
        const ConstMatrix sources = matrix_of(points, "points", lattice.dimension);
        Array nodes(shape);
        without_gil([&, out = nodes.mutable_data()] { spread(sources, lattice, kernel, out); });
        return nodes;
    });
    module.def("gather", [](const Array& nodes, const Array& origin, const Array& step, double deviation, double reach,
                            const Array& points, bool with_gradient) {
        const Lattice lattice = lattice_of({nodes.shape(), nodes.shape() + nodes.ndim()}, origin, step);
        const TruncatedGaussian kernel = gaussian_of(deviation, reach);
        const ConstMatrix targets = matrix_of(points, "points", lattice.dimension);
        NewMatrix sums(targets.rows, with_gradient ? 1 + targets.columns : 1);
        without_gil([&, values = nodes.data()] { gather(values, lattice, kernel, targets, sums.view); });
        return sums.array;
    });
}

Core core_of(const Array& array) {
    require(array.ndim() == 3, "core must have 3 dimensions");
    return {array.data(), array.shape(0), array.shape(1), array.shape(2)};
}

void bind_trains(py::module_& module) {
    module.def("evaluate_pieces", [](const Array& breaks, const Array& coefficients, const Array& points) {
        const Core series = core_of(coefficients);
        require(series.left >= 1 && series.size >= 1, "coefficients must hold at least one piece and one degree");
        const Pieces pieces{vector_of(breaks, "breaks", series.left + 1), series.data, series.left, series.size};
        const double* where = vector_of(points, "points", points.size());
        NewMatrix values(points.size(), series.right);
        without_gil([&] { evaluate_pieces(pieces, where, values.view); });
        return values.array;
    });
    module.def("advance_states", [](const Array& states, const Array& basis, const Array& core) {
        const Core tensor = core_of(core);
        const ConstMatrix before = matrix_of(states, "states", tensor.left);
        const ConstMatrix functions = matrix_of(basis, "basis", tensor.size);
        require(functions.rows == before.rows, "basis must have one row per state");
        NewMatrix after(before.rows, tensor.right);
        without_gil([&] { advance_states(before, functions, tensor, after.view); });
        return after.array;
    });
    module.def("advance_grams", [](const Array& grams, const Array& core, const Array& factors) {
        const Core tensor = core_of(core);
        require(grams.ndim() == 3 && grams.shape(1) == tensor.left && grams.shape(2) == tensor.left,
                "grams must be square matrices of the core's left rank");
        const ConstMatrix weights = matrix_of(factors, "factors", 2);
        require(weights.rows == grams.shape(0), "factors must have one row per matrix");
        Array after({weights.rows, tensor.right, tensor.right});
        without_gil([&, in = grams.data(), out = after.mutable_data()] { advance_grams(in, tensor, weights, out); });
        return after;
    });
    module.def("extend_pivots", [](const Array& candidates, std::vector<Index> chosen, double bound, Index limit) {
        const ConstMatrix rows = matrix_of(candidates, "candidates");
        for (const Index row : chosen) require(row >= 0 && row < rows.rows, "chosen must hold row numbers");
        without_gil([&] { extend_pivots(rows, bound, limit, chosen); });
        return chosen;
    });
    module.def("leja_pivots", [](const Array& candidates) {
        const ConstMatrix rows = matrix_of(candidates, "candidates");
        std::vector<Index> chosen;
        without_gil([&] { chosen = leja_pivots(rows); });
        return chosen;
    });
}

NewMatrix copy_of_units(const Array& units, ConstMatrix features) {
    const ConstMatrix start = matrix_of(units, "units", features.columns);
    require(start.rows >= 1, "units must have at least one row");
    NewMatrix copy(start.rows, start.columns);
    std::copy_n(start.data, start.rows * start.columns, copy.view.data);
    return copy;
}

void bind_som(py::module_& module) {
    module.def("train_chain", [](const Array& features, const Array& units, Index draws, std::uint64_t seed) {
        const ConstMatrix rows = matrix_of(features, "features");
        NewMatrix trained = copy_of_units(units, rows);
        without_gil([&] { train_chain(rows, trained.view, draws, seed); });
        return trained.array;
    });
    module.def("settle_units", [](const Array& features, const Array& units, Index limit) {
        const ConstMatrix rows = matrix_of(features, "features");
        NewMatrix settled = copy_of_units(units, rows);
        without_gil([&] { settle_units(rows, settled.view, limit); });
        return settled.array;
    });
    module.def("nearest_units", [](const Array& features, const Array& units) {
        const ConstMatrix rows = matrix_of(features, "features"), vectors = matrix_of(units, "units", rows.columns);
        require(vectors.rows >= 1, "units must have at least one row");
        ArrayOf<Index> labels(rows.rows);
        Array squares(rows.rows);
        without_gil([&, unit = labels.mutable_data(), square = squares.mutable_data()] {
            nearest_units(rows, vectors, unit, square);
        });
        return py::make_tuple(labels, squares);
    });
}

SparseGrid grid_of(const ArrayOf<Index>& keys, const std::vector<Index>& shape, const std::vector<int>& kinds) {
    SparseGrid grid{vector_of(keys, "keys", keys.size()), keys.size(), shape, {}};
    require(kinds.size() == shape.size(), "kinds must have one value per axis");
    Index cells = 1;
    for (std::size_t axis = 0; axis < shape.size(); ++axis) {
        require(shape[axis] >= 1 && shape[axis] <= (Index{1} << 61) / cells, "the grid must have 1 to 2^61 cells");
        require(kinds[axis] >= 0 && kinds[axis] <= 2, "kinds must be 0, 1 or 2");
        cells *= shape[axis];
        grid.kinds.push_back(static_cast<AxisKind>(kinds[axis]));
    }
    bool sorted = grid.size == 0 || (grid.keys[0] >= 0 && grid.keys[grid.size - 1] < cells);
    for (Index i = 1; i < grid.size; ++i) sorted &= grid.keys[i - 1] < grid.keys[i];
    require(sorted, "keys must be strictly increasing and within the grid");
    return grid;
}

void bind_regions(py::module_& module) {
    module.def("count_linked", [](const ArrayOf<Index>& keys, const std::vector<Index>& shape,
                                  const std::vector<int>& kinds) {
        const SparseGrid grid = grid_of(keys, shape, kinds);
        std::vector<Index> counts;
        without_gil([&] { counts = count_linked(grid); });
        return counts;
    });
    module.def("label_regions", [](const ArrayOf<Index>& keys, const std::vector<Index>& shape,
                                   const std::vector<int>& kinds, const ArrayOf<Index>& units) {
        const SparseGrid grid = grid_of(keys, shape, kinds);
        const Index* labels = vector_of(units, "units", grid.size);
        ArrayOf<Index> regions(grid.size);
        std::vector<Index> found;
        without_gil([&, out = regions.mutable_data()] { found = label_regions(grid, labels, out); });
        ArrayOf<Index> transitions({static_cast<Index>(found.size() / 3), Index{3}});
        std::copy(found.begin(), found.end(), transitions.mutable_data());
        return py::make_tuple(regions, transitions);
    });
}

// NaN would break the orderings that the tree relies on, and a huge value would overflow its squares.
ConstMatrix coordinates_of(const Array& array, const std::string& name, Index columns) {
    const ConstMatrix points = matrix_of(array, name, columns);
    const auto moderate = [](double value) { return std::abs(value) < 1e150; };
    require(std::all_of(points.data, points.data + array.size(), moderate), name + " must be finite");
    return points;
}

void bind_neighbours(py::module_& module) {
    py::class_<KdTree>(module, "KdTree")
        .def(py::init([](const Array& points) {
            const ConstMatrix rows = coordinates_of(points, "points", any_size);
            require(rows.rows >= 1 && rows.columns >= 1, "points must not be empty");
            std::unique_ptr<KdTree> tree;
            without_gil([&] { tree = std::make_unique<KdTree>(rows); });
            return tree;
        }))
        .def("query", [](const KdTree& tree, const Array& queries, Index count) {
            const ConstMatrix points = coordinates_of(queries, "queries", tree.dimension());
            require(count >= 1 && count <= tree.size(), "count must be from 1 to the number of points");
            ArrayOf<Index> rows({points.rows, count});
            NewMatrix distances(points.rows, count);
            without_gil([&, out = rows.mutable_data()] { tree.query(points, {out, points.rows, count}, distances.view); });
            return py::make_tuple(rows, distances.array);
        })
        .def("average", [](const KdTree& tree, const Array& queries, const Array& values, std::vector<Index> counts) {
            const ConstMatrix points = coordinates_of(queries, "queries", tree.dimension());
            const ConstMatrix known = matrix_of(values, "values", static_cast<Index>(counts.size()));
            require(known.rows == tree.size() && known.columns >= 1, "values must have one row per point");
            for (const Index count : counts) require(count >= 1 && count <= tree.size(), "counts must be within the size");
            NewMatrix means(points.rows, known.columns);
            without_gil([&] { tree.average(points, known, counts.data(), means.view); });
            return means.array;
        });
}

using Pixels = py::array_t<std::uint8_t, py::array::c_style>;

Image image_of(Pixels& pixels, const std::array<Index, 4>& clip) {
    require(pixels.ndim() == 3 && pixels.shape(2) == 4, "pixels must have the shape (height, width, 4)");
    const Index height = pixels.shape(0), width = pixels.shape(1);
    const Index left = std::clamp<Index>(clip[0], 0, width), bottom = std::clamp<Index>(clip[2], 0, height);
    return {pixels.mutable_data(), height, width, left, std::clamp(clip[1], left, width), bottom, std::clamp(clip[3], bottom, height)};
}

void require_below(const ArrayOf<Index>& indices, const std::string& name, Index end) {
    const auto within = [end](Index index) { return index >= 0 && index < end; };
    require(std::all_of(indices.data(), indices.data() + indices.size(), within), name + " must be within the curves");
}

void bind_raster(py::module_& module) {
    module.def("paint_lines", [](Pixels pixels, const std::array<Index, 4>& clip, const Array& points,
                                 const std::array<double, 4>& colour, double width) {
        const Image image = image_of(pixels, clip);
        const ConstMatrix vertices = matrix_of(points, "points", 2);
        for (const double part : colour) require(part >= 0.0 && part <= 1.0, "colour must be from 0 to 1");
        require(width >= 0.0 && width <= 1e3, "width must be from 0 to 1000");
        without_gil([&] { paint_lines(image, vertices, colour.data(), width); });
    });
    module.def("paint_polygons", [](Pixels pixels, const std::array<Index, 4>& clip, const Array& corners,
                                    const ArrayOf<std::uint8_t>& colours) {
        const Image image = image_of(pixels, clip);
        require(corners.ndim() == 3 && corners.shape(1) >= 1 && corners.shape(2) == 2, "corners must hold 2-D polygons");
        const std::uint8_t* rgb = vector_of(colours, "colours", 3 * corners.shape(0));
        const ConstMatrix points{corners.data(), corners.size() / 2, 2};
        without_gil([&, count = corners.shape(1)] { paint_polygons(image, points, count, rgb); });
    });
    module.def("curve_density", [](const Array& curves, const ArrayOf<Index>& rows, const ArrayOf<Index>& order,
                                   const Array& places, double lower, double upper, Index bins) {
        const ConstMatrix values = matrix_of(curves, "curves");
        const Index *chosen = vector_of(rows, "rows", rows.size()), *sorted = vector_of(order, "order", values.columns);
        const double* where = vector_of(places, "places", places.size());
        require(values.columns >= 2 && places.size() >= 2, "curves and places must have at least 2 columns");
        require(bins >= 1 && bins <= 10000 && lower < upper, "there must be 1 to 10000 bins, on a range that is not empty");
        require_below(rows, "rows", values.rows);
        require_below(order, "order", values.columns);
        const auto within = [&](double place) { return place >= 0.0 && place < static_cast<double>(values.columns); };
        require(std::all_of(where, where + places.size(), within), "places must be within the curves");
        NewMatrix counts(places.size() - 1, bins);
        without_gil([&, size = rows.size()] { curve_density(values, chosen, size, sorted, where, lower, upper, counts.view); });
        return counts.array;
    });
}

// Borrows the text's own UTF-8 bytes.
std::string_view bytes_of(py::handle text) {
    Py_ssize_t length = 0;
    const char* bytes = PyUnicode_AsUTF8AndSize(text.ptr(), &length);
    if (bytes == nullptr) throw py::error_already_set();
    return {bytes, static_cast<std::size_t>(length)};
}

void bind_numbers(py::module_& module) {
    // A tuple, so that no other thread can drop a line while it is read.
    module.def("read_lines", [](const py::tuple& lines, char separator, Index width) {
        require(width >= 1, "width must be at least 1");
        std::vector<std::string_view> views;
        for (const py::handle line : lines) views.push_back(bytes_of(line));
        const auto size = static_cast<Index>(views.size());
        NewMatrix values(size, width);
        ArrayOf<std::uint8_t> spellings({size, width});
        ArrayOf<bool> regular(size);
        without_gil([&, spelling = spellings.mutable_data(), flag = regular.mutable_data()] {
            parallel_ranges(size, 64, 100.0 * static_cast<double>(width), [&](Index begin, Index end) {
                for (Index i = begin; i < end; ++i) {
                    flag[i] = read_line(views[i], separator, width, values.view.row(i), spelling + i * width);
                    if (flag[i]) continue;
                    std::fill_n(values.view.row(i), width, std::nan(""));
                    std::fill_n(spelling + i * width, width, static_cast<std::uint8_t>(Spelling::other));
                }
            });
        });
        return py::make_tuple(values.array, spellings, regular);
    });
    // Keeps the GIL: it reads Python strings, and is called once per row.
    module.def("read_numbers", [](const py::list& cells) {
        const auto size = static_cast<Index>(cells.size());
        Array values(size);
        ArrayOf<std::uint8_t> spellings(size);
        double* value = values.mutable_data();
        std::uint8_t* spelling = spellings.mutable_data();
        for (const py::handle cell : cells) *spelling++ = static_cast<std::uint8_t>(read_number(bytes_of(cell), *value++));
        return py::make_tuple(values, spellings);
    });
}

}  // namespace

PYBIND11_MODULE(_core, module) {
    module.def("thread_count", &thread_count);
    bind_row_passes(module);
    bind_densities(module);
    bind_trains(module);
    bind_som(module);
    bind_regions(module);
    bind_neighbours(module);
    bind_raster(module);
    bind_numbers(module);
}
