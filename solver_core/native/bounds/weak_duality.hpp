// A lower bound on c·x from any multipliers at all (Neumaier and Shcherbina).
//
// For any y and any x,  c·x = y·(A x) + z·x  with z = c - Aᵀy. So the least value of the right side
// over the rows' sides and the box bounds the cost. z is enclosed to twice the precision of
// doubles, and only the rows with a multiplier are visited.
#pragma once

#include "cancellation.hpp"

namespace bounds {

// c·x >= value - Σ weight·(the distance by which x passes that end's anchor), over `leans_on`.
struct Bound {
    double value = -kInfinity;
    std::vector<Entry> leans_on;
};

class WeakDuality {
public:
    WeakDuality(const System& system, Meter& meter) : system_(system), meter_(meter) {
        sums_.resize(system.width), reduced_.resize(system.width);
        touched_.reset(system.width), cancelled_.reset(system.width);
    }

    // `anchors` may be null. A finite entry stands in for an infinite end of the box, and the bound
    // then leans on that end. y may gain radii.
    const Bound& prove(const std::vector<Term>& costs, std::vector<Multiplier>& y,
                       const double* least, const double* anchors = nullptr) {
        least_ = least, anchors_ = anchors;
        cancelled_.clear();
        enclose_reduced_costs(costs, y);
        for (int round = 0; round < kRounds && cancels_more(); ++round) {
            if (!Cancellation::widen(system_, costs, cancelled_, y, meter_)) {
                cancelled_.clear();
                break;
            }
            if (drop_unsigned(y)) cancelled_.clear();
            enclose_reduced_costs(costs, y);
        }
        add_up_terms(y);
        return bound_;
    }

    // The columns whose reduced cost may be other than 0, and about what it is.
    const IndexSet& touched() const { return touched_; }
    double reduced_cost(Index j) const { return reduced_[j].head; }

private:
    static constexpr int kRounds = 6;  // moving y can spoil other columns

    const System& system_;
    Meter& meter_;
    const double *least_ = nullptr, *anchors_ = nullptr;
    std::vector<Sum> sums_;
    std::vector<Ball> reduced_;
    IndexSet touched_, cancelled_;
    Bound bound_;

    INLINE_FMA void enclose_reduced_costs(const std::vector<Term>& costs,
                                          const std::vector<Multiplier>& y) {
        touched_.clear();
        for (const auto& [j, denominator, cost] : costs) {
            touched_.insert(j);
            sums_[j].add_product(cost.value, cost.tail, {1, 0, 0});
        }
        for (const auto& [i, ball] : y) {
            const Ball negated{-ball.head, -ball.tail, ball.radius};
            for (const auto& [j, denominator, entry] : system_.row(i)) {
                touched_.insert(j);
                sums_[j].add_product(entry.value, entry.tail, negated);
            }
            meter_.work += 4 * system_.row(i).size();
        }
        for (const Index j : touched_)
            reduced_[j] = ball_of(sums_[j], y.size() + 1.0), sums_[j] = {};
        meter_.work += 12 * (touched_.size() + y.size());
    }

    double end_or_anchor(Index end) const {
        return least_[end] == -kInfinity && anchors_ ? anchors_[end] : least_[end];
    }

    // Marks the columns that press on an end with no stand-in, and with them those that nearly do.
    bool cancels_more() {
        const auto mark = [&](double doubt) {
            const Index before = cancelled_.size();
            for (const Index j : touched_) {
                const bool is_open_below = end_or_anchor(2 * j) == -kInfinity;
                const bool is_open_above = end_or_anchor(2 * j + 1) == -kInfinity;
                if (!(is_open_below || is_open_above)) continue;
                const Ball z = reduced_[j];
                const bool presses =
                    (is_open_below && highest(z) > 0) || (is_open_above && lowest(z) < 0);
                cancelled_.insert_if(presses || std::fabs(z.head) < doubt, j);
            }
            return cancelled_.size() > before;
        };
        return mark(0) && (mark(0x1p-1000), true);
    }

    // A multiplier that cancellation may carry onto an infinite side was only noise.
    bool drop_unsigned(std::vector<Multiplier>& y) const {
        const auto kept_end = std::remove_if(y.begin(), y.end(), [&](const Multiplier& each) {
            const Index k = system_.width + each.row;
            const bool is_open = std::isinf(system_.limits.lower[k].value) ||
                                 std::isinf(system_.limits.upper[k].value);
            return is_open && !has_sign(each.ball);
        });
        if (kept_end == y.end()) return false;
        y.erase(kept_end, y.end());
        for (Multiplier& each : y) each.ball.radius = 0;
        return true;
    }

    static bool has_sign(const Ball& w) {
        return std::fabs(w.head) > 2 * (std::fabs(w.tail) + w.radius);
    }

    INLINE_FMA void add_up_terms(const std::vector<Multiplier>& y) {
        Sum total;
        bound_.leans_on.clear();
        // The least w·v, where a positive w takes v at `lower` and a negative one at `upper`.
        const auto add = [&](const Ball& w, Number lower, Number upper) {
            if (has_sign(w)) {
                const Number end = w.head > 0 ? lower : upper;
                if (end.value != 0) total.add_product(end.value, end.tail, w);
            } else if (!w.is_zero()) {
                const double high = std::max(highest(w), 0.0), low = std::min(lowest(w), 0.0);
                total.add_large(std::min(
                    {0.0, multiply_down(high, lower.down()), multiply_down(low, upper.up())}));
                if (!std::isfinite(high - low)) total.slack = kInfinity;
            }
        };
        const Limits& limits = system_.limits;
        for (const auto& [i, ball] : y)
            add(ball, limits.lower[system_.width + i], limits.upper[system_.width + i]);
        for (const Index j : touched_) {
            if (cancelled_.contains(j)) continue;
            const Ball z = reduced_[j];
            add(z, {end_or_anchor(2 * j)}, {-end_or_anchor(2 * j + 1)});
            if (least_[2 * j] == -kInfinity && highest(z) > 0)
                bound_.leans_on.push_back({2 * j, highest(z)});
            if (least_[2 * j + 1] == -kInfinity && lowest(z) < 0)
                bound_.leans_on.push_back({2 * j + 1, -lowest(z)});
        }
        // An infinite end or an overflow leaves NaN in the sum, and that rounds down to -∞.
        bound_.value = lowest(ball_of(total, double(y.size()) + touched_.size()));
    }
};

}  // namespace bounds
