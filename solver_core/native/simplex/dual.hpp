// The dual simplex method: steepest edge (Forrest and Goldfarb), with a bound-flipping ratio test.
//
// It shifts and perturbs the reduced costs as it pleases. They must be computed again afterwards.
#pragma once

#include <optional>

#include "tableau.hpp"

namespace simplex {

class Dual {
public:
    double farkas_sign = 0;  // after Infeasible: `inverse_row` times this shows it

    explicit Dual(Tableau& tableau) : t_(tableau) {}

    // Whether some variable is further than this outside its bounds. If so, the method can start.
    bool begin(double tolerance) {
        violated_.reset(t_.size());
        bool is_needed = false;
        for (Index k = 0; k < t_.size(); ++k) {
            const double excess = t_.is_basic[k] ? this->excess(k) : 0;
            violated_.insert_if(excess > 0, k), is_needed |= excess > tolerance;
        }
        t_.meter.work += 2 * t_.size();
        if (!is_needed) return false;
        for (const Index k : t_.attractive)
            if (t_.is_attractive(k)) t_.reduced[k] = 0;
        return true;
    }

    // Optimal here means feasible. Nothing means that there is more to do.
    std::optional<Outcome> step() {
        const Index leaving = t_.choose(violated_, [&](Index k) { return steepness(k); });
        if (leaving < 0) return Outcome::Optimal;
        const double sign = t_.values[leaving] < t_.lower[leaving] ? 1 : -1;
        t_.compute_inverse_row(leaving);
        t_.compute_row();
        const double weight = t_.weights[leaving] = Span(t_.inverse_row).squared_norm();
        while (true) {
            const auto [chosen, left] = ratio_test(sign, t_.violation(leaving));
            if (!chosen) return blocked(leaving, sign, left);
            const Index entering = chosen->index;
            t_.compute_column(entering);
            const auto is_leaving = [&](const Entry& entry) { return entry.index == leaving; };
            const Entry* found = std::find_if(t_.column.begin(), t_.column.end(), is_leaving);
            if (found == t_.column.end() || !Tableau::agree(found->value, chosen->value)) {
                if (t_.factors.updates()) return refactor(), std::nullopt;
                chosen->value = 0;
                continue;
            }
            pivot(entering, leaving, found->value, sign, weight);
            return {};
        }
    }

    void refactor() { t_.refactor(), begin(0); }

private:
    static constexpr double kPerturbation = 1e-7;

    struct Breakpoint {
        Entry* entry;
        double ratio, room;
    };

    Tableau& t_;
    IndexSet violated_;
    std::vector<Breakpoint> breakpoints_;
    std::vector<Entry> flips_, flipped_;  // each variable with its direction; their columns' sum
    std::vector<double> dense_;

    double excess(Index k) const {
        return t_.violation(k) - kPrimalTolerance - 1e-14 * std::fabs(t_.values[k]);
    }

    double steepness(Index k) {
        if (!(t_.is_basic[k] && excess(k) > 0)) return 0;
        if (t_.weights[k] == kUnknown) {
            const Entry unit{k, 1};
            t_.factors.solve_transposed({&unit, &unit + 1}, t_.scratch, t_.meter);
            t_.weights[k] = Span(t_.scratch).squared_norm();
        }
        return t_.violation(k) * t_.violation(k) / t_.weights[k];
    }

    // Passes breakpoints while flipping them leaves some violation. Returns the entry that stops
    // that, or none and what is left.
    std::pair<Entry*, double> ratio_test(double sign, double left) {
        breakpoints_.clear(), flips_.clear();
        for (Entry& entry : t_.row) {
            const Index k = entry.index;
            const double rate = std::fabs(entry.value), way = sign * entry.value < 0 ? 1 : -1;
            const double room = t_.room(k, way > 0);
            if (!(room > 0 && rate > kLeastPivot)) continue;
            if (way * t_.reduced[k] < kDualTolerance && t_.room(k, way < 0) <= 0)
                t_.reduced[k] = way * kPerturbation * t_.random(), t_.priced.insert(k);
            breakpoints_.push_back({&entry, std::max(way * t_.reduced[k], 0.0) / rate, room});
        }
        t_.meter.work += 6 * t_.row.size();
        const auto later = [](const Breakpoint& a, const Breakpoint& b) {
            return a.ratio > b.ratio;
        };
        auto end = breakpoints_.end();
        std::make_heap(breakpoints_.begin(), end, later);
        while (end != breakpoints_.begin()) {
            const auto group_end = end;
            Entry* best = nullptr;
            for (double most = kInfinity;
                 end != breakpoints_.begin() && !(breakpoints_[0].ratio > most);) {
                std::pop_heap(breakpoints_.begin(), end--, later);
                const double rate = std::fabs(end->entry->value);
                most = std::min(most, end->ratio + kDualTolerance / rate);
                left -= rate * end->room;
                if (!best || rate > std::fabs(best->value)) best = end->entry;
                t_.meter.work += 20;
            }
            if (!(left > kPrimalTolerance)) return {best, 0};
            for (auto each = end; each != group_end; ++each)
                flips_.push_back({each->entry->index, sign * each->entry->value < 0 ? 1.0 : -1.0});
        }
        return {nullptr, left};
    }

    // A violation that rounding can explain is accepted, by shifting the bound.
    std::optional<Outcome> blocked(Index leaving, double sign, double left) {
        if (t_.factors.updates()) return refactor(), std::nullopt;
        double size = std::fabs(t_.values[leaving]);
        t_.compute_row(true);
        for (const auto& [k, value] : t_.row)
            size += std::fabs(value) * (1 + 1e-3 * std::fabs(t_.values[k]));
        if (left > kPrimalTolerance * size) return farkas_sign = -sign, Outcome::Infeasible;
        t_.shift(leaving, sign > 0 ? 2 * left : 0, sign > 0 ? 0 : 2 * left);
        return {};
    }

    void pivot(Index entering, Index leaving, double value, double sign, double weight) {
        flip();
        const double bound = sign > 0 ? t_.lower[leaving] : t_.upper[leaving];
        t_.move(entering, (t_.values[leaving] - bound) / value);
        t_.values[leaving] = bound;
        if (sign * value * t_.reduced[entering] > 0) t_.reduced[entering] = 0;
        update_weights(value, weight);
        t_.exchange(entering, leaving, value);
        t_.weights[entering] = weight / (value * value), t_.weights[leaving] = kUnknown;
        note_violations(t_.column), violated_.insert(entering);
        t_.end_pivot();
    }

    void flip() {
        if (flips_.empty()) return;
        flipped_.clear();
        for (const auto& [k, way] : flips_) {
            const double bound = way > 0 ? t_.upper[k] : t_.lower[k];
            for (const auto& [i, value] : t_.columns[k])
                flipped_.push_back({i, value * (bound - t_.values[k])});
            t_.values[k] = bound, t_.moved.insert(k);
        }
        t_.factors.solve(flipped_, t_.scratch, t_.meter);
        t_.move_basics(t_.scratch, 1);
        note_violations(t_.scratch);
    }

    void note_violations(Span changed) {
        for (const Entry& entry : changed)
            violated_.insert_if(excess(entry.index) > 0, entry.index);
        t_.meter.work += 2 * changed.size();
    }

    void update_weights(double pivot, double leaving_weight) {
        t_.factors.solve(t_.inverse_row, t_.scratch, t_.meter);
        dense_.resize(t_.size());
        for (const auto& [k, value] : t_.scratch) dense_[k] = value;
        for (const auto& [k, value] : t_.column) {
            double& weight = t_.weights[k];
            if (weight == kUnknown) continue;
            const double ratio = value / pivot;
            const double next = weight + ratio * (ratio * leaving_weight - 2 * dense_[k]);
            weight = next > 1e-9 * weight ? next : kUnknown;
        }
        for (const Entry& entry : t_.scratch) dense_[entry.index] = 0;
        for (const Entry& entry : t_.row) t_.weights[entry.index] = kUnknown;
        t_.meter.work += 3 * t_.column.size();
    }
};

}  // namespace simplex
