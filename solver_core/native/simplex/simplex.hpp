// A linear program that keeps its basis while costs, bounds and rows change. It only proposes.
//
// Variable k is column k of A, or past the columns the value of a row. All is in the model's units.
#pragma once

#include "dual.hpp"
#include "primal.hpp"
#include "scaling.hpp"

namespace simplex {

// Both end optimal. They differ in a variable whose reduced cost draws it to a finite bound:
// the dual method starts with it there, and the primal one moves it by a ratio test.
enum class Method { Primal, Dual };

class Simplex {
public:
    std::int64_t steps = 0;

    // Starts from the logicals' basis, with each column as near to 0 as it may be.
    Simplex(Lines rows, Index width, std::vector<double> lower, std::vector<double> upper,
            Meter& meter)
        : rows_(std::move(rows)), units_(units_of(rows_, width, lower, upper)), t_(meter) {
        t_.lower = std::move(lower), t_.upper = std::move(upper);
        t_.width = width;
        take_rows(0, 0);
    }

    Simplex(const Simplex&) = delete;

    Index width() const { return t_.width; }
    Index size() const { return t_.size(); }
    double unit(Index k) const { return units_[k]; }
    double value(Index k) const { return t_.values[k] * units_[k]; }
    bool is_basic(Index k) const { return t_.is_basic[k]; }
    bool is_at_lower(Index k) const { return !is_basic(k) && t_.values[k] <= t_.lower[k]; }
    bool is_at_upper(Index k) const { return !is_basic(k) && t_.values[k] >= t_.upper[k]; }
    IndexSet& moved() { return t_.moved; }

    // Any choice will do: the next solve repairs one that is no basis.
    void set_basic(Index k, bool is_basic) { t_.is_basic[k] = is_basic, is_factored_ = false; }

    void set_value(Index k, double value) { restore(k, value), is_current_ = false; }

    // For a caller that puts back all that moved since a feasible point, which spares a solve.
    void restore(Index k, double value) {
        t_.values[k] = value / units_[k], t_.moved.insert(k);
        if (!is_basic(k)) t_.set_bounds(k, t_.lower[k], t_.upper[k]);
    }

    void set_bounds(Index k, double lower, double upper) {
        t_.unshift();
        t_.set_bounds(k, lower / units_[k], upper / units_[k]);
        is_current_ = false;
    }

    // The tolerance on reduced costs is relative to `scale`, which by default is the largest cost.
    void set_costs(Span costs, double scale = 0) {
        for (const Index k : t_.costed) t_.costs[k] = 0;
        t_.costed.clear();
        if (scale == 0)
            for (const auto& [k, cost] : costs)
                scale = std::max(scale, std::fabs(cost) * units_[k]);
        cost_unit_ = scale > 0 && scale < kInfinity ? std::ldexp(1, std::ilogb(scale)) : 1;
        for (const auto& [k, cost] : costs)
            t_.costs[k] = cost * units_[k] / cost_unit_, t_.costed.insert(k);
        if (is_current_ && is_factored_) t_.compute_reduced_costs();
    }

    // Costs only as much as the variable's own row of the tableau. It must follow a solve.
    void drop_cost(Index k) {
        const Entry change{k, -t_.costs[k]};
        t_.costs[k] = 0;
        t_.price({&change, &change + 1});
    }

    // Their logicals join the basis. The costs must be set again.
    void add_rows(const Lines& rows, const std::vector<double>& lower,
                  const std::vector<double>& upper) {
        t_.unshift();
        const Index first = size(), first_row = t_.height;
        for (Index i = 0; i < rows.size(); ++i) {
            rows_.entries.insert(rows_.entries.end(), rows[i].begin(), rows[i].end()),
                rows_.end_line();
            units_.push_back(row_unit(rows[i], units_));
            t_.lower.push_back(lower[i]), t_.upper.push_back(upper[i]);
        }
        take_rows(first, first_row);
    }

    // The other rows close up. The costs must be set again.
    void keep_rows(const bool* is_kept) {
        t_.unshift();
        Lines kept;
        Index next = width();
        for (Index i = 0; i < t_.height; ++i) {
            if (!is_kept[i]) continue;
            kept.entries.insert(kept.entries.end(), rows_[i].begin(), rows_[i].end()),
                kept.end_line();
            for (auto* array : {&units_, &t_.lower, &t_.upper, &t_.values})
                (*array)[next] = (*array)[width() + i];
            t_.is_basic[next++] = t_.is_basic[width() + i];
        }
        for (auto* array : {&units_, &t_.lower, &t_.upper}) array->resize(next);
        rows_ = std::move(kept);
        take_rows(next, rows_.size());
    }

    Outcome solve(Method method = Method::Primal) {
        make_current();
        if (method == Method::Dual) flip_attractive();
        most_steps_ = steps + 1000 + 50 * std::int64_t{size()};
        repairs_ = 0;
        Outcome outcome = run();
        // A shift that comes back is needed, and stays.
        for (int round = 0; round < 2 && outcome != Outcome::Stopped &&
                            outcome != Outcome::Infeasible && t_.unshift();
             ++round)
            outcome = run();
        return outcome;
    }

    // After Optimal, the multipliers of the rows. After Infeasible, ones that seem to show it.
    void multipliers(Outcome outcome, std::vector<Entry>& y) {
        const bool is_farkas = outcome == Outcome::Infeasible;
        if (!is_farkas) {
            y.clear();
            for (const Index k : t_.costed) y.push_back({k, t_.costs[k]});
            t_.compute_multipliers(y, t_.inverse_row);
        }
        y.clear();
        for (const auto& [i, value] : t_.inverse_row)
            y.push_back(
                {i, value * (is_farkas ? dual_.farkas_sign : cost_unit_) / units_[width() + i]});
    }

    // After Unbounded: the variables that move along the ray, each with its rate in its own unit.
    void ray(std::vector<Entry>& rates) const {
        rates.assign(1, primal_.ray);
        for (const auto& [k, rate] : t_.column)
            if (std::fabs(rate) > kLeastPivot) rates.push_back({k, -primal_.ray.value * rate});
    }

    void follow_ray(double length) { t_.move(primal_.ray.index, primal_.ray.value * length); }

    // For a basic k: weights of the rows, and the nonbasic terms of v[k] + Σ entry·v = 0.
    void tableau_row(Index k, std::vector<Entry>& weights, std::vector<Entry>& terms) {
        t_.compute_inverse_row(k), t_.compute_row(true);
        weights.clear(), terms.clear();
        for (const auto& [i, value] : t_.inverse_row)
            weights.push_back({i, value * units_[k] / units_[width() + i]});
        for (const auto& [j, value] : t_.row)
            if (!is_basic(j)) terms.push_back({j, value * units_[k] / units_[j]});
    }

    // The changes of the basic variables that cancel these residuals of A·x minus the logicals.
    void cancel_residuals(std::vector<Entry>& residuals) {
        double largest = 0;
        for (auto& [i, value] : residuals)
            largest = std::max(largest, std::fabs(value /= units_[width() + i]));
        const double scale = unit_near(largest);
        for (Entry& entry : residuals) entry.value /= scale;
        t_.factors.solve(residuals, t_.scratch, t_.meter);
        residuals.clear();
        for (const auto& [k, value] : t_.scratch)
            residuals.push_back({k, -value * scale * units_[k]});
    }

    void make_current() {
        if (!is_factored_) {
            t_.weights.assign(size(), kUnknown);
            for (Index k = 0; k < size(); ++k) t_.set_bounds(k, t_.lower[k], t_.upper[k]);
            t_.refactor();
        } else if (!is_current_ || !(t_.drift < 100 * kPrimalTolerance)) {
            t_.compute_values();
        }
        if (!(is_factored_ && is_current_)) t_.compute_reduced_costs();
        is_factored_ = is_current_ = true;
    }

private:
    Lines rows_;  // scaled
    std::vector<double> units_;
    Tableau t_;
    Primal primal_{t_};
    Dual dual_{t_};
    double cost_unit_ = 1;
    bool is_factored_ = false, is_current_ = false;
    std::int64_t most_steps_ = 0;
    int repairs_ = 0;

    // Scales the variables and rows from these on, which are new.
    void take_rows(Index first, Index first_row) {
        const Index count = units_.size();
        t_.values.resize(count), t_.is_basic.resize(count);
        for (Index k = first; k < count; ++k)
            t_.lower[k] /= units_[k], t_.upper[k] /= units_[k], t_.is_basic[k] = k >= width();
        for (Index i = first_row; i < rows_.size(); ++i)
            for (auto at = rows_.starts[i]; at < rows_.starts[i + 1]; ++at)
                rows_.entries[at].value *= units_[rows_.entries[at].index] / units_[width() + i];
        t_.load(rows_, width());
        is_factored_ = false;
    }

    void flip_attractive() {
        bool has_flipped = false;
        for (const Index k : t_.attractive) {
            const double bound = t_.reduced[k] < 0 ? t_.upper[k] : t_.lower[k];
            if (t_.is_attractive(k) && std::isfinite(bound))
                t_.values[k] = bound, t_.moved.insert(k), has_flipped = true;
        }
        if (has_flipped) t_.compute_values();
    }

    std::optional<Outcome> interruption() {
        if (t_.meter.is_spent()) return Outcome::Stopped;
        if (++steps > most_steps_) return Outcome::Failed;
        return {};
    }

    Outcome run() {
        primal_.begin();
        while (true) {
            if (t_.may_violate)
                if (const Outcome outcome = repair(); outcome != Outcome::Optimal) return outcome;
            if (const auto outcome = interruption()) return *outcome;
            if (t_.factors.is_stale()) t_.refactor(), t_.compute_reduced_costs();
            else if (const auto outcome = primal_.step()) return *outcome;
        }
    }

    // Reaches a feasible point. Each further repair in one solve tolerates more, so that the two
    // methods cannot undo each other's rounding for ever.
    Outcome repair() {
        std::optional<Outcome> outcome;
        if (dual_.begin(kPrimalTolerance * std::ldexp(1, std::min(repairs_, 20)))) {
            ++repairs_;
            while (!(outcome = interruption())) {
                if (t_.factors.is_stale()) dual_.refactor();
                else if ((outcome = dual_.step())) break;
            }
            if (*outcome != Outcome::Optimal) return is_current_ = false, *outcome;
            t_.compute_reduced_costs();
        }
        t_.may_violate = false;
        return Outcome::Optimal;
    }
};

}  // namespace simplex
