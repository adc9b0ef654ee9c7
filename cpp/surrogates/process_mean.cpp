#include "surrogates/process_mean.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "support/distances.hpp"
#include "support/parallel.hpp"
#include "tensor/small_product.hpp"

namespace otvisens {
namespace {

constexpr Index batch = 256;

double batch_sum(ConstMatrix centres, const double* weights, bool rough, Index first, Index count,
                 const double* point) {
    double squares[batch];
    squared_distances(centres, first, count, point, squares);
    double sum = 0.0;
    if (rough) {
#pragma omp simd reduction(+ : sum)
        for (Index j = 0; j < count; ++j) {
            const double distance = std::sqrt(10.0 * squares[j]);
            sum += weights[first + j] * (1.0 + distance + 10.0 / 3.0 * squares[j]) * exp_minus(distance);
        }
    } else {
#pragma omp simd reduction(+ : sum)
        for (Index j = 0; j < count; ++j) sum += weights[first + j] * exp_minus(squares[j]);
    }
    return sum;
}

constexpr Index plane_rows = 128, plane_batch = 32;

// A kernel under exp(-200) is dropped, so that no product of two is denormal.
void tabulate(double centre, double weight, const double* levels, Index count, double* table) {
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
        const double square = (levels[i] - centre) * (levels[i] - centre);
        table[i] = weight * exp_minus(square < 200.0 ? square : 600.0);
    }
}

}  // namespace

void process_plane(ConstMatrix centres, const double* weights, const double* rows, const double* columns,
                   Matrix means) {
    const double flops = (2.0 * static_cast<double>(means.columns) + 60.0) * static_cast<double>(centres.columns);
    parallel_ranges(means.rows, plane_rows, flops, [&](Index begin, Index end) {
        std::vector<double> left(plane_batch * (end - begin)), right(plane_batch * means.columns);
        std::fill(means.row(begin), means.row(end), 0.0);
        for (Index first = 0; first < centres.columns; first += plane_batch) {
            const Index count = std::min(plane_batch, centres.columns - first);
            for (Index j = 0; j < count; ++j) {
                const double x = centres.row(0)[first + j];
                tabulate(x, weights[first + j], rows + begin, end - begin, left.data() + j * (end - begin));
                tabulate(centres.row(1)[first + j], 1.0, columns, means.columns, right.data() + j * means.columns);
            }
            const Matrix block{means.row(begin), end - begin, means.columns};
            add_matrix_product({left.data(), 1, end - begin}, right.data(), means.columns, count, block);
        }
    });
}

void process_mean(ConstMatrix centres, const double* weights, bool rough, ConstMatrix points, double* means) {
    const double flops = (30.0 + 3.0 * static_cast<double>(centres.rows)) * static_cast<double>(centres.columns);
    parallel_ranges(points.rows, 64, flops, [&](Index begin, Index end) {
        std::fill(means + begin, means + end, 0.0);
        for (Index first = 0; first < centres.columns; first += batch) {
            const Index count = std::min(batch, centres.columns - first);
            for (Index i = begin; i < end; ++i) {
                means[i] += batch_sum(centres, weights, rough, first, count, points.row(i));
            }
        }
    });
}

}  // namespace otvisens
