// A basis of [A, -I]·v = 0 with its values and reduced costs: all that the two methods share.
//
// The variables are the columns of A and then one logical for each row. A nonbasic variable may
// rest anywhere within its bounds, so a change of bounds or basis need not move the point.
#pragma once

#include "factors.hpp"

namespace simplex {

enum class Outcome { Optimal, Infeasible, Unbounded, Stopped, Failed };

constexpr double kPrimalTolerance = 1e-9, kDualTolerance = 1e-9;
constexpr double kLeastPivot = 1e-11;
constexpr double kUnknown = 0;  // a pricing weight that is computed when it is first needed

class Tableau {
public:
    Meter& meter;
    Index width = 0, height = 0;
    Lines columns;
    Factors factors;
    std::vector<double> lower, upper, values, costs, reduced;
    std::vector<double> weights;  // of steepest edge: primal if nonbasic, and dual if basic
    std::vector<std::uint16_t> is_basic;
    IndexSet costed, priced;  // hold each nonzero of `costs` and of `reduced`
    IndexSet attractive;      // holds each variable that can lower the cost
    IndexSet moved;           // since its reader last cleared it
    Packed column;            // B⁻¹ times the entering column
    Packed inverse_row, row;  // the leaving row of B⁻¹, and of the tableau where it can move
    Packed scratch, operand;
    double drift = 0;         // a guess at the rounding errors in `values`
    bool may_violate = true;  // whether a basic variable may lie outside its bounds
    double pivot_work = 200;  // what a pivot has cost of late

    explicit Tableau(Meter& shared) : meter(shared) {}

    Index size() const { return width + height; }

    // Takes the rows of A. The bounds, values and `is_basic` must be set before.
    void load(const Lines& rows, Index structurals) {
        width = structurals, height = rows.size();
        columns.transpose(rows, width);
        for (Index i = 0; i < height; ++i) columns.entries.push_back({i, -1}), columns.end_line();
        row_starts_.resize(height + 1), rows_.resize(columns.entries.size());
        for (Index i = 0; i <= height; ++i) row_starts_[i] = rows.starts[i] + i;
        row_splits_.assign(row_starts_.begin(), row_starts_.end() - 1);
        places_.resize(rows_.size());
        for (Index k = 0; k < size(); ++k)
            for (auto at = columns.starts[k]; at < columns.starts[k + 1]; ++at) {
                const auto [i, value] = columns.entries[at];
                rows_[places_[at] = row_splits_[i]++] = {k, static_cast<std::uint32_t>(at), value};
            }
        is_movable_.assign(size(), true);
        for (auto* array : {&costs, &reduced, &weights, &sums_}) array->assign(size(), 0);
        for (auto* set : {&costed, &priced, &attractive, &moved, &shifted_}) set->reset(size());
        for (auto* list : {&column, &inverse_row, &row, &scratch, &operand})
            list->make_room(size());
        touched_.resize(rows_.size() + 1), true_bounds_.clear();
        for (Index k = 0; k < size(); ++k) sort_into_rows(k);
        meter.work += 20 * static_cast<std::int64_t>(rows_.size());
    }

    void refactor() {
        basis_.clear();
        for (Index k = 0; k < size(); ++k)
            if (is_basic[k]) basis_.push_back(k);
        const std::size_t count = basis_.size();
        factors.factor(columns, basis_, height, meter);
        const auto was_basic = [&](Index k) { return is_basic[k]; };
        if (count != basis_.size() || !std::all_of(basis_.begin(), basis_.end(), was_basic)) {
            is_basic.assign(size(), false), weights.assign(size(), kUnknown);
            for (const Index k : basis_) is_basic[k] = true;
            for (Index k = 0; k < size(); ++k) sort_into_rows(k), clip(k);
            compute_reduced_costs();
        }
        compute_values();
    }

    // Solves for the residual alone, so that values which are right stay as they are.
    void compute_values() {
        if (drift > kPrimalTolerance || std::isnan(drift))
            for (Index k = 0; k < size(); ++k)
                if (is_basic[k]) values[k] = 0, moved.insert(k);
        operand.clear();
        for (Index i = 0; i < height; ++i) {
            double sum = 0;
            for (auto at = row_starts_[i]; at < row_starts_[i + 1]; ++at)
                sum += rows_[at].value * values[rows_[at].variable];
            operand.add_if(sum != 0, i, sum);
        }
        factors.solve(operand, scratch, meter);
        for (const auto& [k, change] : scratch)
            values[k] -= change, moved.insert_if(std::fabs(change) > kPrimalTolerance, k);
        drift = 0, may_violate = true;
        meter.work += rows_.size() + size();
    }

    void compute_reduced_costs() {
        for (const Index k : priced) reduced[k] = 0;
        priced.clear(), attractive.clear();
        std::vector<Entry> all;
        for (const Index k : costed) all.push_back({k, costs[k]});
        price(all);
    }

    // Adds the effect of these further costs to the reduced costs.
    void price(Span more) {
        compute_multipliers(more, inverse_row);
        compute_row();
        for (const auto& [k, value] : row) set_reduced(k, reduced[k] - value);
        for (const auto& [k, value] : more)
            if (is_movable_[k]) set_reduced(k, reduced[k] + value);
    }

    void compute_multipliers(Span given, Packed& result) {
        operand.clear();
        for (const auto& [k, value] : given) operand.add_if(is_basic[k], k, value);
        factors.solve_transposed(operand, result, meter);
        meter.work += 2 * given.size();
    }

    void set_reduced(Index k, double value) {
        reduced[k] = value;
        priced.insert(k), attractive.insert_if(is_attractive(k), k);
    }

    bool is_attractive(Index k) const {
        return ((reduced[k] < -kDualTolerance) & (values[k] < upper[k])) |
               ((reduced[k] > kDualTolerance) & (values[k] > lower[k]));
    }

    double violation(Index k) const { return std::max(lower[k] - values[k], values[k] - upper[k]); }

    double room(Index k, bool upward) const {
        return upward ? upper[k] - values[k] : values[k] - lower[k];
    }

    void compute_column(Index entering) { factors.solve(columns[entering], column, meter, true); }

    void compute_inverse_row(Index leaving) {
        const Entry unit{leaving, 1};
        factors.solve_transposed({&unit, &unit + 1}, inverse_row, meter, true);
    }

    // `inverse_row` times the columns that can move, or with `whole` times all.
    void compute_row(bool whole = false) {
        double* sums = sums_.data();
        Index* touched = touched_.data();
        std::int64_t work = 0;
        for (const auto& [i, weight] : inverse_row) {
            const auto stop = whole ? row_starts_[i + 1] : row_splits_[i];
            for (auto at = row_starts_[i]; at < stop; ++at) {
                const Index k = *touched = rows_[at].variable;
                touched += sums[k] == 0;
                sums[k] += weight * rows_[at].value;
            }
            work += 4 + stop - row_starts_[i];
        }
        row.clear();
        for (const Index* k = touched_.data(); k < touched; ++k)
            row.add_if(std::fabs(sums[*k]) > kNoise, *k, sums[*k]), sums[*k] = 0;
        meter.work += work + 4 * row.size();
    }

    // Moves the basic variables as `change` times the solved columns demands.
    void move_basics(Span solved, double change) {
        double largest = 0;
        for (const auto& [k, rate] : solved) {
            values[k] -= change * rate, moved.insert(k);
            largest = std::max(largest, std::fabs(rate));
        }
        drift += 1e-16 * std::fabs(change) * largest;
        meter.work += 2 * solved.size();
    }

    // Needs the entering variable's `column`.
    void move(Index entering, double change) {
        if (change == 0) return;
        move_basics(column, change);
        values[entering] += change, moved.insert(entering);
    }

    // Needs `column`, `inverse_row` and `row`.
    void exchange(Index entering, Index leaving, double pivot) {
        const double step = reduced[entering] / pivot;
        if (step != 0)
            for (const auto& [k, value] : row) set_reduced(k, reduced[k] - step * value);
        is_basic[entering] = true, is_basic[leaving] = false;
        sort_into_rows(entering), sort_into_rows(leaving);
        reduced[entering] = 0;
        if (is_movable_[leaving]) set_reduced(leaving, -step);
        factors.update(entering, leaving, pivot, meter);
        meter.work += 3 * row.size();
    }

    // Whether the pivot is the same by its column and by its row. Noise is not.
    static bool agree(double by_column, double by_row) {
        return std::fabs(by_column - by_row) <= 1e-6 * std::fabs(by_column) && by_row != 0;
    }

    // The values and reduced costs must be computed again afterwards.
    void set_bounds(Index k, double low, double high) {
        lower[k] = low, upper[k] = high;
        sort_into_rows(k), clip(k);
    }

    // Widens a basic variable's bounds until `unshift`.
    bool is_shifted(Index k) const { return shifted_.contains(k); }
    void shift(Index k, double below, double above) {
        if (!is_shifted(k)) shifted_.insert(k), true_bounds_.push_back({lower[k], upper[k]});
        lower[k] -= below, upper[k] += above;
    }

    bool unshift() {
        if (!shifted_.size()) return false;
        for (Index place = 0; place < shifted_.size(); ++place)
            set_bounds(shifted_[place], true_bounds_[place].first, true_bounds_[place].second);
        shifted_.clear(), true_bounds_.clear();
        compute_values(), compute_reduced_costs();
        return true;
    }

    // The same sequence on every run, from 1 to 2.
    double random() {
        seed_ = seed_ * 6364136223846793005u + 1442695040888963407u;
        return 1 + static_cast<double>(seed_ >> 11) * 0x1p-53;
    }

    // Takes the best of the set by `score`, and drops those that score 0. It looks no further than
    // a few pivots cost, from where it last stopped.
    template <class Score>
    Index choose(IndexSet& candidates, Score score) {
        const double enough = meter.work + 4 * pivot_work;
        Index best = -1;
        double highest = 0;
        for (Index left = candidates.size(); left > 0 && (best < 0 || meter.work < enough);
             --left) {
            if (cursor_ >= candidates.size()) cursor_ = 0;
            const Index k = candidates[cursor_];
            const double value = score(k);
            meter.work += 2;
            if (!(value > 0)) {
                // The last one takes its place, and may have been seen already.
                left += left < candidates.size();
                candidates.erase_at(cursor_);
                continue;
            }
            if (value > highest) highest = value, best = k;
            ++cursor_;
        }
        chosen_at_ = meter.work;
        return best;
    }

    void end_pivot() { pivot_work += 0.05 * (meter.work - chosen_at_ + 100 - pivot_work); }

private:
    struct RowEntry {
        Index variable;
        std::uint32_t source;  // its place in `columns`
        double value;
    };

    // Each row begins with the variables that can move: nonbasic, and not fixed.
    std::vector<RowEntry> rows_;
    std::vector<std::size_t> row_starts_, row_splits_, places_;
    std::vector<std::uint16_t> is_movable_;
    std::vector<double> sums_;
    std::vector<Index> touched_, basis_;
    IndexSet shifted_;
    std::vector<std::pair<double, double>> true_bounds_;
    std::uint64_t seed_ = 1;
    Index cursor_ = 0;
    std::int64_t chosen_at_ = 0;

    void clip(Index k) {
        if (is_basic[k] || (lower[k] <= values[k] && values[k] <= upper[k])) return;
        const double inside =
            std::max(lower[k], std::min(upper[k], std::isnan(values[k]) ? 0 : values[k]));
        drift += 1e-16 * std::fabs(values[k] - inside);
        values[k] = inside, moved.insert(k);
    }

    void sort_into_rows(Index k) {
        const bool can_move = !is_basic[k] && lower[k] < upper[k];
        if (can_move == bool(is_movable_[k])) return;
        is_movable_[k] = can_move, weights[k] = kUnknown;
        for (auto at = columns.starts[k]; at < columns.starts[k + 1]; ++at) {
            auto& split = row_splits_[columns.entries[at].index];
            const auto border = can_move ? split++ : --split;
            std::swap(rows_[border], rows_[places_[at]]);
            std::swap(places_[at], places_[rows_[places_[at]].source]);
        }
        meter.work += 4 * columns[k].size();
    }
};

}  // namespace simplex
