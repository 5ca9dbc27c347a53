// Proves that a system has a point very near a vector that misses it by a hair.
//
// `linear/proofs/interior.py` has proved the fields below. Take any vector whose held variables are
// at their limits, and whose solved rows miss theirs by at most t·scale. Then a move of each
// variable and row by at most t·spread gives a point q that meets every held limit exactly. The
// centre meets them too, and has slack s at each other limit. If q violates that one by at most v,
// then (1 - θ)·q + θ·centre is feasible for any θ from max(v/s) to 1.
#pragma once

#include "system.hpp"

namespace bounds {

struct Interior {
    enum Role : std::uint8_t { kLoose, kHeld, kSolved };

    // For each variable and row. What is not loose has equal limits.
    Limits limits;
    std::vector<std::uint8_t> roles;
    std::vector<double> spreads;  // for a solved row, its scale
    std::vector<double> slacks_below, slacks_above;
    std::vector<double> centre;  // for each end, an upper bound on the centre's value there

    // Lowers `reached` to what a point near head + tail is proved to reach at each end.
    INLINE_FMA void meet(const System& system, const std::vector<double>& head,
                         const std::vector<double>& tail, double* reached, Meter& meter) {
        const Index width = system.width;
        meter.work += 4 * system.terms.size() + 16 * system.size();
        balls_.resize(system.size());
        for (Index j = 0; j < width; ++j)
            balls_[j] = roles[j] == kLoose ? Ball{head[j], tail[j], 0} : limits.lower[j].ball();
        double miss = 0;  // t
        for (Index k = width; k < system.size(); ++k) {
            if (roles[k] == kHeld) continue;
            Sum sum;
            for (const auto& [j, denominator, entry] : system.row(k - width))
                if (!balls_[j].is_zero()) sum.add_product(entry.value, entry.tail, balls_[j]);
            balls_[k] = ball_of(sum, system.row(k - width).size());
            if (roles[k] == kLoose) continue;
            const Ball residual = minus(balls_[k], limits.lower[k]);
            miss = std::max(miss,
                            divide_up(std::max(highest(residual), -lowest(residual)), spreads[k]));
        }
        double share = 0;  // θ
        for (Index k = 0; k < system.size(); ++k) {
            if (roles[k] != kLoose) continue;
            Ball& q = balls_[k];
            q.radius = add_up(q.radius, multiply_up(miss, spreads[k]));
            if (!std::isfinite(q.head + q.tail + q.radius)) return;
            const double reach =
                2 * (std::fabs(q.tail) + q.radius) + 0x1p-50 * std::fabs(q.head) + 0x1p-1000;
            if (!(q.head - limits.lower[k].value > reach))
                share = std::max(share, divide_up(std::max(0.0, -lowest(minus(q, limits.lower[k]))),
                                                  slacks_below[k]));
            if (!(limits.upper[k].value - q.head > reach))
                share = std::max(share, divide_up(std::max(0.0, highest(minus(q, limits.upper[k]))),
                                                  slacks_above[k]));
        }
        if (!(share <= 1 && miss < kInfinity)) return;
        for (Index end = 0; end < 2 * width; ++end) {
            const Ball& q = balls_[end / 2];
            if (!((end % 2 ? -q.head : q.head) < reached[end])) continue;
            const double most = end % 2 ? -lowest(q) : highest(q);
            const double pull = multiply_up(share, std::max(0.0, add_up(centre[end], -most)));
            reached[end] = std::min(reached[end], add_up(most, pull));
        }
    }

private:
    std::vector<Ball> balls_;

    static Ball minus(const Ball& x, Number limit) {
        Sum sum;
        sum.add_product(1, 0, x), sum.add_product(limit.value, limit.tail, {-1, 0, 0});
        return ball_of(sum, 2);
    }
};

}  // namespace bounds
