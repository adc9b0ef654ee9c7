// Chooses the terms of a sparse polynomial chaos, one at a time.
#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "support/common.hpp"

namespace otvisens {

// A product of functions of single inputs: pairs of an input and a degree above 0, sorted by input.
using Term = std::vector<std::pair<Index, Index>>;

struct TermTables {
    // For each input, a row per degree and a column per run. The row of degree 0 is never read.
    std::vector<ConstMatrix> functions;
    // The inputs whose functions are all equally simple, as those of categories are.
    std::vector<Index> unordered;
    Index size;
};

// Returns at most `limit` terms that fit the target, the constant first.
// `check` is called now and then during a long search, and may throw to stop it.
std::vector<Term> choose_terms(const TermTables& tables, const double* target, Index limit,
                               const std::function<void()>& check);

}  // namespace otvisens
