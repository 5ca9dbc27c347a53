// The primal simplex method: steepest edge (Goldfarb and Reid), with Harris's ratio test.
#pragma once

#include <optional>

#include "tableau.hpp"

namespace simplex {

class Primal {
public:
    Entry ray{-1, 0};  // after Unbounded: the variable that moves, and which way

    explicit Primal(Tableau& tableau) : t_(tableau) {}

    void begin() { stalled_ = 0; }

    // One step from a feasible point. Nothing means that there is more to do.
    std::optional<Outcome> step() {
        const Index entering = t_.choose(t_.attractive, [&](Index k) { return steepness(k); });
        if (entering < 0) return Outcome::Optimal;
        const double sign = t_.reduced[entering] < 0 ? 1 : -1;
        t_.compute_column(entering);
        const double weight = t_.weights[entering] = 1 + Span(t_.column).squared_norm();
        if (!is_downhill(entering, sign)) return {};
        while (true) {
            const double reach = t_.room(entering, sign > 0);
            const auto [blocking, length] = ratio_test(sign, reach);
            if (!blocking) {
                if (reach == kInfinity && is_barely_blocked(entering, sign)) return Outcome::Failed;
                if (reach == kInfinity) return ray = {entering, sign}, Outcome::Unbounded;
                const double bound = sign > 0 ? t_.upper[entering] : t_.lower[entering];
                t_.move(entering, sign * reach);
                t_.values[entering] = bound, stalled_ = 0;
                return {};
            }
            const auto [leaving, pivot] = *blocking;
            t_.compute_inverse_row(leaving);
            if (!Tableau::agree(pivot, by_row(entering))) {
                if (t_.factors.updates()) return t_.refactor(), std::nullopt;
                blocking->value = 0;
                continue;
            }
            t_.move(entering, sign * length);
            land(leaving, sign * pivot < 0);
            stalled_ = length > kPrimalTolerance ? 0 : stalled_ + 1;
            t_.compute_row();
            update_weights(pivot, weight);
            t_.exchange(entering, leaving, pivot);
            t_.weights[entering] = kUnknown, t_.weights[leaving] = weight / (pivot * pivot);
            t_.end_pivot();
            return {};
        }
    }

private:
    static constexpr int kPatience = 50;  // steps of no length before bounds are perturbed
    static constexpr double kPerturbation = 1e-6;

    struct Candidate {
        Entry* entry;
        double room;
    };

    Tableau& t_;
    std::vector<Candidate> candidates_;
    std::vector<double> dense_;
    int stalled_ = 0;

    double steepness(Index k) {
        if (!t_.is_attractive(k)) return 0;
        if (t_.weights[k] == kUnknown) {
            t_.factors.solve(t_.columns[k], t_.scratch, t_.meter);
            t_.weights[k] = 1 + Span(t_.scratch).squared_norm();
        }
        return t_.reduced[k] * t_.reduced[k] / t_.weights[k];
    }

    // The column gives the reduced cost afresh, without the errors of its updates.
    bool is_downhill(Index entering, double sign) {
        t_.reduced[entering] = t_.costs[entering] - Span(t_.column).dot(t_.costs.data());
        return sign * t_.reduced[entering] < -kDualTolerance;
    }

    double by_row(Index entering) {
        scatter(t_.inverse_row);
        const double pivot = t_.columns[entering].dot(dense_.data());
        unscatter(t_.inverse_row);
        return pivot;
    }

    // Whether an entry that is too small for a pivot, but is no noise, ends the ray.
    bool is_barely_blocked(Index entering, double sign) {
        Entry largest{-1, 0};
        double size = 1;
        for (const auto& [k, value] : t_.column) {
            size = std::max(size, std::fabs(value));
            if (std::fabs(value) > std::fabs(largest.value) &&
                t_.room(k, sign * value < 0) < kInfinity)
                largest = {k, value};
        }
        if (!(std::fabs(largest.value) > 10 * kNoise * size)) return false;
        t_.compute_inverse_row(largest.index);
        return std::fabs(by_row(entering) - largest.value) < 0.05 * std::fabs(largest.value);
    }

    void scatter(Span entries) {
        dense_.resize(t_.height);
        for (const auto& [i, value] : entries) dense_[i] = value;
    }

    void unscatter(Span entries) {
        for (const Entry& entry : entries) dense_[entry.index] = 0;
    }

    // The largest pivot among those that block within the tolerance, and the step to its bound.
    std::pair<Entry*, double> ratio_test(double sign, double reach) {
        candidates_.clear();
        double most = reach;
        for (Entry& entry : t_.column) {
            const double rate = std::fabs(entry.value);
            const bool rises = sign * entry.value < 0;
            double room = t_.room(entry.index, rises);
            if (!(room < most * rate && rate > kLeastPivot)) continue;
            if (stalled_ > kPatience && room < kPrimalTolerance)
                room += perturb(entry.index, rises);
            candidates_.push_back({&entry, room});
            most = std::min(most, std::max(room + kPrimalTolerance, 0.0) / rate);
        }
        t_.meter.work += 4 * t_.column.size();
        if (most >= reach) return {nullptr, reach};
        const Candidate* best = nullptr;
        double largest = 0;
        for (const Candidate& each : candidates_) {
            const double rate = std::fabs(each.entry->value);
            if (rate > largest && each.room / rate <= most) largest = rate, best = &each;
        }
        if (!best) return {nullptr, reach};
        return {best->entry, std::max(best->room, 0.0) / largest};
    }

    // A fixed variable is left to block: it leaves the basis for good.
    double perturb(Index k, bool upward) {
        if (t_.is_shifted(k) || t_.lower[k] == t_.upper[k]) return 0;
        const double amount = kPerturbation * t_.random() * (1 + 1e-3 * std::fabs(t_.values[k]));
        t_.shift(k, upward ? 0 : amount, upward ? amount : 0);
        return amount;
    }

    // A variable that was already past its bound stays there, since moving it would move others.
    void land(Index leaving, bool at_upper) {
        const double bound = at_upper ? t_.upper[leaving] : t_.lower[leaving];
        if (t_.room(leaving, at_upper) > -1e-13 * (1 + std::fabs(bound)))
            t_.values[leaving] = bound;
    }

    void update_weights(double pivot, double entering_weight) {
        t_.factors.solve_transposed(t_.column, t_.scratch, t_.meter);
        scatter(t_.scratch);
        std::int64_t work = 0;
        for (const auto& [k, value] : t_.row) {
            double& weight = t_.weights[k];
            if (weight == kUnknown) continue;
            const double ratio = value / pivot, product = t_.columns[k].dot(dense_.data());
            const double next = weight + ratio * (ratio * entering_weight - 2 * product);
            // After much cancellation, nothing is known.
            weight = next > 1e-9 * weight ? std::max(next, 1 + ratio * ratio) : kUnknown;
            work += 4 + t_.columns[k].size();
        }
        unscatter(t_.scratch);
        for (const Entry& entry : t_.column) t_.weights[entry.index] = kUnknown;
        t_.meter.work += work;
    }
};

}  // namespace simplex
