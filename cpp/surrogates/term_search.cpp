// Forward selection by orthogonal least squares.
//
// The gain from a candidate is its squared product with the residual, over the squared norm of its part that the chosen
// terms do not span. Only the order of the gains matters, so candidates are held in single precision, which halves the
// memory that each step reads. The residual and the chosen directions are in double precision.
#include "surrogates/term_search.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <set>

#include "support/simd.hpp"

namespace otvisens {
namespace {

constexpr Index most_candidates = 3000;
// The search ends after this many terms that did not pay for themselves.
constexpr Index patience = 12;
constexpr Index highest_first_degree = 6;
constexpr std::size_t most_tripled_inputs = 12;
// A candidate needs this share of its squared norm outside the chosen terms.
constexpr double least_novelty = 1e-3;
// A later candidate must beat an earlier, simpler one by more than round-off.
constexpr double tie = 1.0 + 1e-4;
constexpr Index values_per_check = Index{1} << 26;
constexpr Index group = 4;

struct GroupProducts {
    float first[group];
    float second[group];
};

// The products of four consecutive rows with two vectors. Eight sums keep the processor's multipliers busy.
GroupProducts group_products(const float* rows, const float* first, const float* second, Index size) {
    const float *a = rows, *b = a + size, *c = b + size, *d = c + size;
    float a1 = 0.0F, b1 = 0.0F, c1 = 0.0F, d1 = 0.0F, a2 = 0.0F, b2 = 0.0F, c2 = 0.0F, d2 = 0.0F;
#pragma omp simd reduction(+ : a1, b1, c1, d1, a2, b2, c2, d2)
    for (Index i = 0; i < size; ++i) {
        a1 += a[i] * first[i];
        b1 += b[i] * first[i];
        c1 += c[i] * first[i];
        d1 += d[i] * first[i];
        a2 += a[i] * second[i];
        b2 += b[i] * second[i];
        c2 += c[i] * second[i];
        d2 += d[i] * second[i];
    }
    return {{a1, b1, c1, d1}, {a2, b2, c2, d2}};
}

double dot(const double* left, const double* right, Index size) {
    Lanes even = {}, odd = {};
    Index i = 0;
    for (; i + 8 <= size; i += 8) {
        Lanes a, b;
        load(a, left + i);
        load(b, right + i);
        add_product(even, a, b);
        load(a, left + i + 4);
        load(b, right + i + 4);
        add_product(odd, a, b);
    }
    double sum = total(even) + total(odd);
    for (; i < size; ++i) sum += left[i] * right[i];
    return sum;
}

// Writes the values at unit norm, or zeros if their squared norm is not above `least`.
void write_normalised(const double* values, Index size, double least, float* written) {
    const double square = dot(values, values, size);
    if (!(square > least && std::isfinite(square))) {
        std::fill_n(written, size, 0.0F);
        return;
    }
    const double scale = 1.0 / std::sqrt(square);
    for (Index i = 0; i < size; ++i) written[i] = static_cast<float>(values[i] * scale);
}

Index degree_in(const Term& term, Index input) {
    for (const auto& [present, degree] : term) {
        if (present == input) return degree;
    }
    return 0;
}

Term with_degree(Term term, Index input, Index degree) {
    const auto place = std::lower_bound(term.begin(), term.end(), std::pair<Index, Index>{input, 0});
    if (place != term.end() && place->first == input) {
        place->second = degree;
    } else {
        term.insert(place, {input, degree});
    }
    return term;
}

class Search {
public:
    Search(const TermTables& tables, const double* target, Index limit)
        : tables_(tables), size_(tables.size), residual_(target, target + size_), leverage_(size_), work_(size_),
          rough_residual_(size_), basis_(new double[limit * size_]), rough_basis_(new float[limit * size_]),
          columns_(new float[(most_candidates + group) * size_]) {
        offer({});
        measure_offers();
    }

    const std::vector<Term>& chosen() const { return chosen_; }
    Index chosen_count() const { return static_cast<Index>(chosen_.size()); }
    Index candidate_count() const { return static_cast<Index>(candidates_.size()); }

    // Returns false if no candidate adds anything new.
    bool take_best() {
        Index best = -1;
        double most = -1.0;
        for (Index j = 0; j < candidate_count(); ++j) {
            if (!(novelties_[j] > least_novelty)) continue;
            const double gain = products_[j] * products_[j] / novelties_[j];
            if (gain > tie * most) {
                best = j;
                most = gain;
            }
        }
        if (best < 0) return false;
        add_direction(candidates_[best]);
        novelties_[best] = 0.0;
        chosen_.push_back(candidates_[best]);
        update_candidates();
        return true;
    }

    // Offers the terms that are next in complexity to the last one chosen.
    void grow() {
        const Term last = chosen_.back();
        if (last.empty()) {
            offer_raised(last, highest_first_degree);
            offer_products();
        } else {
            // Steps of two cross the gaps that an even or an odd function leaves.
            offer_raised(last, 2);
        }
        for (const Index input : tables_.unordered) {
            const Index level_count = tables_.functions[input].rows;
            for (Index level = 1; level < level_count; ++level) offer(with_degree(last, input, level));
        }
        measure_offers();
    }

    double left_out_error() const {
        double sum = 0.0;
#pragma omp simd reduction(+ : sum)
        for (Index i = 0; i < size_; ++i) {
            const double error = residual_[i] / std::max(1.0 - leverage_[i], 1e-6);
            sum += error * error;
        }
        return sum / static_cast<double>(size_);
    }

private:
    Index input_count() const { return static_cast<Index>(tables_.functions.size()); }
    bool is_full() const { return candidate_count() == most_candidates; }
    float* column(Index j) { return columns_.get() + j * size_; }
    float* rough_direction(Index j) { return rough_basis_.get() + j * size_; }

    void offer(const Term& term) {
        if (!is_full() && known_.insert(term).second) candidates_.push_back(term);
    }

    void offer_raised(const Term& term, Index largest_step) {
        for (Index input = 0; input < input_count() && !is_full(); ++input) {
            const Index degree = degree_in(term, input);
            const Index highest = std::min(degree + largest_step, tables_.functions[input].rows - 1);
            for (Index raised = degree + 1; raised <= highest; ++raised) offer(with_degree(term, input, raised));
        }
    }

    // Inputs may act only together, and no simpler term would then lead to theirs.
    void offer_products() {
        std::vector<Index> varying;
        for (Index input = 0; input < input_count(); ++input) {
            if (tables_.functions[input].rows > 1) varying.push_back(input);
        }
        for (const Index input : varying) offer_raised({{input, 1}}, 1);
        if (varying.size() > most_tripled_inputs) return;
        for (std::size_t i = 0; i < varying.size(); ++i) {
            for (std::size_t j = i + 1; j < varying.size(); ++j) {
                for (std::size_t k = j + 1; k < varying.size(); ++k) {
                    offer({{varying[i], 1}, {varying[j], 1}, {varying[k], 1}});
                }
            }
        }
    }

    void evaluate(const Term& term, double* values) const {
        std::fill_n(values, size_, 1.0);
        for (const auto& [input, degree] : term) {
            const double* factor = tables_.functions[input].row(degree);
            for (Index i = 0; i < size_; ++i) values[i] *= factor[i];
        }
    }

    void measure_offers() {
        const auto start = static_cast<Index>(novelties_.size());
        novelties_.resize(candidate_count());
        products_.resize(candidate_count());
        for (Index j = start; j < candidate_count(); ++j) {
            evaluate(candidates_[j], work_.data());
            write_normalised(work_.data(), size_, 1e-12, column(j));
        }
        // The last group may reach beyond the candidates.
        std::fill_n(column(candidate_count()), (group - 1) * size_, 0.0F);
        for (Index first = start; first < candidate_count(); first += group) measure_group(first);
    }

    void measure_group(Index first) {
        double spanned[group] = {};
        for (Index k = 0; k < chosen_count(); k += 2) {
            const bool is_pair = k + 1 < chosen_count();
            const float* second = rough_direction(is_pair ? k + 1 : k);
            const auto overlaps = group_products(column(first), rough_direction(k), second, size_);
            for (Index j = 0; j < group; ++j) {
                spanned[j] += overlaps.first[j] * overlaps.first[j];
                if (is_pair) spanned[j] += overlaps.second[j] * overlaps.second[j];
            }
        }
        for (Index j = 0; j < std::min(group, candidate_count() - first); ++j) {
            const float* values = column(first + j);
            float square = 0.0F, product = 0.0F;
#pragma omp simd reduction(+ : square, product)
            for (Index i = 0; i < size_; ++i) {
                square += values[i] * values[i];
                product += values[i] * rough_residual_[i];
            }
            novelties_[first + j] = square - spanned[j];
            products_[first + j] = product;
        }
    }

    void add_direction(const Term& term) {
        double* direction = basis_.get() + chosen_count() * size_;
        evaluate(term, direction);
        for (Index k = 0; k < chosen_count(); ++k) {
            const double* earlier = basis_.get() + k * size_;
            const double overlap = dot(earlier, direction, size_);
            for (Index i = 0; i < size_; ++i) direction[i] -= overlap * earlier[i];
        }
        write_normalised(direction, size_, 0.0, rough_direction(chosen_count()));
        const double scale = 1.0 / std::sqrt(dot(direction, direction, size_));
        const double step = scale * dot(direction, residual_.data(), size_);
        for (Index i = 0; i < size_; ++i) {
            direction[i] *= scale;
            residual_[i] -= step * direction[i];
            leverage_[i] += direction[i] * direction[i];
        }
        write_normalised(residual_.data(), size_, 0.0, rough_residual_.data());
    }

    // The products are taken anew, since single precision could not follow a residual that falls by many digits.
    void update_candidates() {
        const float* direction = rough_direction(chosen_count() - 1);
        for (Index first = 0; first < candidate_count(); first += group) {
            const auto found = group_products(column(first), direction, rough_residual_.data(), size_);
            for (Index j = 0; j < std::min(group, candidate_count() - first); ++j) {
                novelties_[first + j] -= found.first[j] * found.first[j];
                products_[first + j] = found.second[j];
            }
        }
    }

    const TermTables& tables_;
    Index size_;
    std::vector<double> residual_, leverage_, work_;
    std::vector<float> rough_residual_;
    // These are left uninitialised, so that the memory which a short search never reaches costs nothing.
    std::unique_ptr<double[]> basis_;
    std::unique_ptr<float[]> rough_basis_, columns_;
    std::vector<Term> chosen_, candidates_;
    std::set<Term> known_;
    std::vector<double> novelties_, products_;
};

}  // namespace

std::vector<Term> choose_terms(const TermTables& tables, const double* target, Index limit,
                               const std::function<void()>& check) {
    Search search(tables, target, limit);
    double best_score = std::numeric_limits<double>::infinity(), round_off = 0.0;
    Index kept = 1, unchecked = 0;
    while (search.chosen_count() < std::min(limit, kept + patience)) {
        bool has_grown = false;
        double error = 0.0;
        vectorized([&] {
            has_grown = search.take_best();
            if (!has_grown) return;
            error = search.left_out_error();
            search.grow();
        });
        if (!has_grown) break;
        if (search.chosen_count() == 1) round_off = 1e-20 * error;
        if (error <= round_off) return search.chosen();

        // A term picked from many fits some noise too, which leave-one-out cannot see.
        const double price = std::log(static_cast<double>(search.candidate_count())) / static_cast<double>(tables.size);
        const double score = std::log(error) + price * static_cast<double>(search.chosen_count());
        if (score < best_score) {
            best_score = score;
            kept = search.chosen_count();
        }
        unchecked += search.candidate_count() * tables.size;
        if (unchecked > values_per_check) {
            unchecked = 0;
            check();
        }
    }
    return {search.chosen().begin(), search.chosen().begin() + std::min(kept, search.chosen_count())};
}

}  // namespace otvisens
