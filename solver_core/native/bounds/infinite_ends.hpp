// Makes infinite ends finite, though each one's proof leans on the others.
//
// Write v[e] for ±x[j] at end e, and give each infinite end a finite anchor a[e] and a weight w[e].
// Its excess is u[e] = w[e]·max(0, a[e] - v[e]). A claim bounds Σ w[e]·v[e] over its own ends by
// β - Σ ρ[f]·u[f]. If it has several, no v[e] of them can pass a[e] upward. So each of its ends has
//
//     u[e] <= g + Σ ρ[f]·u[f],  with g = max(0, Σ w[e]·a[e] - β).
//
// Take claims that lean only on each other's ends, each with Σ ρ <= 1/2. At any feasible point,
// their largest excess M has M <= max g + M/2, and so M <= 2·max g.
#pragma once

#include "weak_duality.hpp"

namespace bounds {

class InfiniteEnds {
public:
    // Each unit is a power of two, and its reciprocal is the weight of the variable's ends.
    InfiniteEnds(double* least, std::vector<double> units)
        : least_(least), units_(std::move(units)) {
        for (std::size_t end = 0; end < 2 * units_.size(); ++end)
            anchors_.push_back(least[end ^ 1] > -kInfinity ? -least[end ^ 1] : 0);
    }

    const double* anchors() const { return anchors_.data(); }

    // No claim that bounds this end or leans on it will count.
    void give_up(Index end) { anchors_[end] = -kInfinity; }

    std::vector<Term> costs(const std::vector<Index>& ends) const {
        std::vector<Term> terms;
        for (const Index end : ends)
            terms.push_back({end / 2, 1, {(end % 2 ? -1 : 1) / units_[end / 2]}});
        return terms;
    }

    // Takes a bound on `costs(ends)`, proved with `anchors()`.
    void claim(std::vector<Index> ends, const Bound& bound) {
        const auto is_capped = [&](Index end) { return -least_[end ^ 1] <= anchors_[end]; };
        if (ends.size() > 1 && !std::all_of(ends.begin(), ends.end(), is_capped)) return;
        double excess = -bound.value, share = 0;
        for (const Index end : ends)
            excess = add_up(excess, multiply_up(anchors_[end], 1 / units_[end / 2]));
        for (const auto& [end, weight] : bound.leans_on)
            share = add_up(share, multiply_up(weight, units_[end / 2]));
        if (share <= 0.5 && excess < kInfinity)
            claims_.push_back({std::move(ends), bound, std::max(excess, 0.0)});
    }

    // Writes what the claims prove together.
    void close() {
        drop_unfounded();
        double most = 0;
        for (const Claim& claim : claims_) most = std::max(most, claim.excess);
        for (const Claim& claim : claims_)
            for (const Index end : claim.ends) limit_excess(end, 2 * most);
        // The loss shrinks with the box, so the same claims pay again.
        for (int pass = 0; pass < 3; ++pass)
            for (const Claim& claim : claims_) {
                const double loss = leaning(claim);
                for (const Index end : claim.ends) limit_excess(end, add_up(claim.excess, loss));
                if (const Index end = claim.ends[0]; claim.ends.size() == 1)
                    raise(end, multiply_down(add_down(claim.bound.value, -loss), units_[end / 2]));
            }
        claims_.clear();
    }

private:
    struct Claim {
        std::vector<Index> ends;
        Bound bound;
        double excess;  // g
    };

    double* least_;
    std::vector<double> units_, anchors_;
    std::vector<Claim> claims_;

    bool is_anchored(const std::vector<Index>& ends) const {
        return std::all_of(ends.begin(), ends.end(),
                           [&](Index end) { return anchors_[end] > -kInfinity; });
    }

    void raise(Index end, double bound) { least_[end] = std::max(least_[end], bound); }

    void limit_excess(Index end, double excess) {
        raise(end, add_down(anchors_[end], -multiply_up(excess, units_[end / 2])));
    }

    // The most that the ends which it leans on can take from a claim.
    double leaning(const Claim& claim) const {
        double loss = 0;
        for (const auto& [end, weight] : claim.bound.leans_on)
            loss = add_up(loss,
                          multiply_up(weight, std::max(0.0, add_up(anchors_[end], -least_[end]))));
        return loss;
    }

    // Drops each claim that leans on an end which no claim left bounds.
    void drop_unfounded() {
        for (std::size_t before = 0; before != claims_.size();) {
            before = claims_.size();
            std::vector<bool> is_bounded(anchors_.size());
            for (const Claim& claim : claims_)
                for (const Index end : claim.ends) is_bounded[end] = true;
            const auto is_unfounded = [&](const Claim& claim) {
                const auto& ends = claim.bound.leans_on;
                return !is_anchored(claim.ends) ||
                       std::any_of(ends.begin(), ends.end(),
                                   [&](const Entry& on) { return !is_bounded[on.index]; });
            };
            claims_.erase(std::remove_if(claims_.begin(), claims_.end(), is_unfounded),
                          claims_.end());
        }
    }
};

}  // namespace bounds
