// Adaptive shaving: refutes slices of a domain, and keeps the hull of what the others leave.
#pragma once

#include "derivatives.hpp"
#include "poll.hpp"

namespace interval {

// One contraction of one box, in place. Every change is on a trail, so a slice costs only what it
// touches, however large the model is.
class Shaver {
public:
    Shaver(const Network& network, Interval* box, Poll& poll)
        : network_(network),
          poll_(poll),
          box_(box),
          values_(network.longest),
          cuts_(new bool[network.longest]),
          queued_(network.size()) {}

    std::size_t work = 0;

    // Goes round the variables, most influential first, until `patience` in a row gain little or
    // the effort is spent. False if the box holds no solution.
    bool run(int patience, std::size_t effort) {
        effort_ = effort;
        for (std::size_t i = 0; i < network_.size(); ++i) enqueue(i);
        if (!propagate()) return false;
        if (patience <= 0 || poll_.stopped()) return true;
        const std::vector<double> smear = smears(network_, box_, poll_);
        std::vector<Index> order;
        for (std::size_t j = 0; j < smear.size(); ++j)
            if (smear[j] > 0) order.push_back(j);
        std::stable_sort(order.begin(), order.end(),
                         [&](Index a, Index b) { return smear[a] > smear[b]; });
        const std::size_t count = order.size(), most_idle = std::min<std::size_t>(patience, count);
        for (std::size_t turn = 0, idle = 0;
             turn < kLaps * count && idle < most_idle && work < effort_; ++turn) {
            const double gain = shave(order[turn % count]);
            if (gain < 0) return false;
            idle = gain < kWorthwhile ? idle + 1 : 0;
        }
        return true;
    }

private:
    static constexpr int kSlices = 8, kLaps = 16;
    static constexpr double kWake = 0.9, kWorthwhile = 0.1;
    using Changes = std::vector<std::pair<Index, Interval>>;

    // The slices cover the domain, so each solution survives in one, and so lies in the hull.
    // Returns the shares of the domains that went, summed, or -1 if no slice survives.
    double shave(Index j) {
        const Interval x = box_[j];
        const double step = x.width() / kSlices;
        if (!(step > 1e-12 * x.magnitude() && step < kInfinity)) return 0;
        const auto cut = [&](int k) {
            return k == kSlices ? x.hi : std::min(x.lo + k * step, x.hi);
        };
        survived_ = false;
        int first = 0, last = kSlices;
        while (first < last && !survives(j, {cut(first), cut(first + 1)})) ++first;
        if (first++ == last) return -1;
        while (first < last && !survives(j, {cut(last - 1), cut(last)})) --last;
        if (first < last - 1) survives(j, {cut(first), cut(last - 1)});
        double gain = 0;
        for (const auto& [k, domain] : hull_) {
            const double before = box_[k].width(), after = domain.width();
            if (after < before) gain += 1 - after / before;
            box_[k] = domain;
        }
        return gain;
    }

    bool survives(Index j, Interval slice) {
        trail_.clear();
        const bool alive = narrow(j, slice) && propagate();
        if (alive && !survived_) {  // a variable that this slice leaves alone cannot shrink
            hull_ = trail_;
            for (auto& [k, domain] : hull_) domain = box_[k];
        } else if (alive) {
            for (auto& [k, domain] : hull_) domain = domain | box_[k];
        }
        survived_ |= alive;
        for (std::size_t k = trail_.size(); k-- > 0;) box_[trail_[k].first] = trail_[k].second;
        return alive;
    }

    bool narrow(Index j, Interval domain) {
        const Interval before = box_[j];
        domain = domain & before;
        if (network_.integer[j]) domain = integers(domain);
        if (domain.empty()) return false;
        if (before.inside(domain)) return true;
        trail_.emplace_back(j, before);
        box_[j] = domain;
        if (domain.width() < kWake * before.width()) {
            const Watchers& users = network_.watchers;
            for (std::size_t k = users.starts[j]; k < users.starts[j + 1]; ++k)
                enqueue(users.constraints[k]);
            work += users.starts[j + 1] - users.starts[j];
        }
        return true;
    }

    void enqueue(Index i) {
        if (!queued_[i]) queue_.push_back(i);
        queued_[i] = true;
    }

    bool propagate() {
        const std::size_t most = 16 * network_.size();
        bool alive = true;
        for (std::size_t head = 0; head < queue_.size(); ++head) {
            const Index i = queue_[head];
            queued_[i] = false;
            if (!alive || head >= most || work >= effort_) continue;
            work += network_.length(i);
            if (poll_.stopped(network_.length(i))) effort_ = 0;
            alive = network_.revise(i, box_, values_.data(), cuts_.get(),
                                    [this](Index j, Interval x) { return narrow(j, x); });
        }
        queue_.clear();
        return alive;
    }

    const Network& network_;
    Poll& poll_;
    Interval* box_;
    std::vector<Interval> values_;
    std::unique_ptr<bool[]> cuts_;
    std::vector<char> queued_;
    std::vector<Index> queue_;
    Changes trail_, hull_;
    std::size_t effort_ = 0;
    bool survived_ = false;
};

}  // namespace interval
