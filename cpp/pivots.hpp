// The choice of rows from which the others can be interpolated stably.
#pragma once

#include <vector>

#include "common.hpp"

namespace otvisens {

// Adds the row that most increases the volume of the chosen ones, until every other row is a combination of them
// with coefficients of norm at most `bound`, or `limit` rows are chosen.
void extend_pivots(ConstMatrix candidates, double bound, Index limit, std::vector<Index>& chosen);

// The pivots of Gaussian elimination by rows: the first k suit the first k columns, for every k.
std::vector<Index> leja_pivots(ConstMatrix candidates);

}  // namespace otvisens
