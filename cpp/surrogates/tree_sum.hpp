// The predictions of boosted trees.
#pragma once

#include "support/common.hpp"

namespace otvisens {

// Complete binary trees, one per row. A point goes to the right if its value is above the threshold.
struct Forest {
    MatrixView<const Index> inputs;
    ConstMatrix thresholds;
    ConstMatrix leaves;
};

void sum_trees(const Forest& forest, ConstMatrix points, double* sums);

}  // namespace otvisens
