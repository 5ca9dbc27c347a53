// Linear rows in doubles that every solution in one box satisfies, and what multipliers prove.
#pragma once

#include <numeric>

#include "../interval/rows.hpp"
#include "planes.hpp"

namespace relaxation {

using Terms = std::vector<std::pair<Index, Interval>>;  // ascending or not, but no column twice

struct Polytope {
    std::vector<Interval> box;  // the variables, then the lifted nodes
    std::vector<std::int64_t> starts{0};
    std::vector<Index> columns;
    std::vector<double> values;
    std::vector<Interval> sides;
    bool empty = false;

    // Σ a·x is in `allowed`, for some a in the terms. For any doubles c, Σ c·x is then in
    // allowed - Σ (a - c)·x. Where that loses much, each side gets the c that suits it.
    void add(const Terms& terms, Interval allowed) {
        const bool thin = std::all_of(terms.begin(), terms.end(), [this](const auto& term) {
            const auto [column, a] = term;
            return a.lo == a.hi || (is_finite(box[column]) && a.width() < 1e-13 * a.magnitude());
        });
        if (thin) return add(terms, allowed, 0.5);
        if (allowed.hi < kInfinity) add(terms, {-kInfinity, allowed.hi}, 0);
        if (allowed.lo > -kInfinity) add(terms, {allowed.lo, kInfinity}, 1);
    }

    // For any y, (Aᵀy)·x is in y·sides. That one row, with Aᵀy enclosed, is propagated: it bounds
    // the end that y was meant for, and the others by their reduced costs.
    bool narrow(const double* y) {
        std::vector<Interval> sums(box.size(), 0), scratch(box.size());
        Interval allowed = 0;
        for (std::size_t i = 0; i < sides.size(); ++i) {
            if (!std::isfinite(y[i]) || !y[i] || std::isinf(y[i] > 0 ? sides[i].lo : sides[i].hi))
                continue;
            allowed = allowed + y[i] * sides[i];
            for (auto k = starts[i]; k < starts[i + 1]; ++k)
                sums[columns[k]] = sums[columns[k]] + Interval(y[i]) * values[k];
        }
        Rows row{{0, box.size()}, std::vector<Index>(box.size()), std::move(sums), {allowed}};
        std::iota(row.columns.begin(), row.columns.end(), 0);
        return row.revise(0, box.data(), scratch.data(), [this](Index j, Interval domain) {
            return !(box[j] = box[j] & domain).empty();
        });
    }

private:
    void add(const Terms& terms, Interval allowed, double share) {
        Interval range = 0;
        double widest = 0;
        const auto span = [this](Index j, Interval a) {
            return mul_up(a.magnitude(), box[j].width());
        };
        for (const auto& [j, a] : terms)
            if (span(j, a) < kInfinity) widest = std::max(widest, span(j, a));
        for (const auto& [j, a] : terms) {
            const Interval x = box[j];
            const bool rises = x.lo >= 0 || (x.hi == kInfinity),
                       falls = x.hi <= 0 || x.lo == -kInfinity;
            double c = place(a, rises == falls ? 0.5 : rises ? share : 1 - share);
            if (span(j, a) <= 1e-13 * widest) c = 0;  // it would only spoil the scaling
            allowed = allowed - (a - c) * x;
            range = range + c * x;
            if (c) columns.push_back(j), values.push_back(c);
        }
        empty |= (range & allowed).empty();
        if (empty || range.inside(allowed)) {
            columns.resize(starts.back()), values.resize(starts.back());
            return;
        }
        starts.push_back(columns.size());
        sides.push_back({range.lo < allowed.lo ? allowed.lo : -kInfinity,
                         range.hi > allowed.hi ? allowed.hi : kInfinity});
    }
};

}  // namespace relaxation
