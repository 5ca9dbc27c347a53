// Tightens the ends of one block, each from the basis of the last.
//
// This chooses the order and what to skip (after Gleixner, Berthold, Müller and Weltge), and any
// choice is sound. `least` takes only what `WeakDuality` and `InfiniteEnds` prove, and `reached`
// only what `Interior` proves.
#pragma once

#include "infinite_ends.hpp"
#include "interior.hpp"
#include "program.hpp"
#include "trail.hpp"

namespace bounds {

enum Progress : std::uint8_t {
    kOpen,  // wanted, and not yet tried
    kDone,
    kUnproved,   // the proof fell far short of the vertex, or there was none
    kUnbounded,  // a ray seems to pass it
    kUnwanted,
};

enum Verdict : std::uint8_t { kSeemsFeasible, kEmpty, kSeemsEmpty, kUndecided };

struct Ends {
    double *least, *seen, *reached;  // `seen` is the least value at any vertex, unproved
    std::uint8_t* progress;
};

class Sweep {
public:
    Trail trail;
    Index programs = 0;  // solved for single ends

    // The trail stops growing at `room` records. `interior` may be null.
    Sweep(Program& program, Ends ends, Interior* interior, std::size_t room, Meter& meter)
        : program_(program),
          simplex_(program.simplex),
          ends_(ends),
          interior_(interior),
          room_(room),
          meter_(meter),
          count_(2 * program.system.width) {}

    // Finds a first point. With `is_strict`, looks for violations below the tolerance too.
    Verdict begin(bool is_strict) {
        Outcome outcome = program_.solve({});
        if (outcome == Outcome::Infeasible) program_.proves_empty(ends_.least);
        if (outcome == Outcome::Optimal && is_strict)
            if (program_.polish(program_.system.limits, ends_.least) == Outcome::Infeasible)
                verdict_ = kSeemsEmpty;
        if (program_.bound.value == kInfinity) return kEmpty;
        if (outcome != Outcome::Optimal)
            return outcome == Outcome::Stopped ? kUndecided : kSeemsEmpty;
        has_point_ = true;
        start_.resize(simplex_.size()), away_.reset(simplex_.size()),
            unrecorded_.reset(simplex_.size());
        if (room_) trail.add(Trail::kStart, 0);
        for (Index k = 0; k < simplex_.size(); ++k) {
            see(k, start_[k] = simplex_.value(k));
            if (room_) trail.add(k, start_[k]);
        }
        simplex_.moved().clear();
        return verdict_;
    }

    bool has_point() const { return has_point_; }

    // One program bounds all the variables that have one infinite end, however loosely. A free
    // variable needs two of its own. After this, any multipliers prove an end.
    void bound_infinite_ends() {
        if (std::none_of(ends_.least, ends_.least + count_,
                         [](double end) { return end == -kInfinity; }))
            return;
        std::vector<double> units;
        for (Index j = 0; j < count_ / 2; ++j) units.push_back(simplex_.unit(j));
        // A claim is lost if it leans on an end that is then found unbounded, so it is made again.
        for (int round = 0; round < 3; ++round) {
            InfiniteEnds infinite(ends_.least, units);
            std::vector<Index> one_sided, free;
            for (Index end = 0; end < count_; ++end) {
                if (ends_.least[end] > -kInfinity) continue;
                if (ends_.progress[end] == kUnbounded) infinite.give_up(end);
                else (ends_.least[end ^ 1] > -kInfinity ? one_sided : free).push_back(end);
            }
            if (free.size() >
                20 * std::size_t(std::count(ends_.progress, ends_.progress + count_, kOpen))) {
                for (const Index end : free) infinite.give_up(end);
                free.clear();
            }
            infinite_ = &infinite, is_claim_lost_ = false;
            bound_together(one_sided);
            for (const Index end : free)
                if (ends_.progress[end] != kUnbounded && !meter_.is_spent()) bound_free(end);
            infinite.close();
            infinite_ = nullptr, has_claims_ = false;
            if (!is_claim_lost_ || meter_.is_spent()) break;
        }
    }

    // Takes what an earlier sweep met, so far as it lies within this share of each domain's width.
    void recall(TrailView earlier, double leniency) {
        const Limits& limits = program_.system.limits;
        std::vector<double> lower, upper;
        for (Index k = 0; k < simplex_.size(); ++k) {
            double spare = kTolerance * simplex_.unit(k);
            if (k < count_ / 2) spare += lenient(k, leniency);
            else
                for (const Term& term : program_.system.row(k - count_ / 2))
                    spare += std::fabs(term.number.value) * lenient(term.column, leniency);
            lower.push_back(limits.lower[k].value - spare),
                upper.push_back(limits.upper[k].value + spare);
        }
        const auto meet = [&](const IndexSet& changed, const std::vector<double>& point, Index end,
                              const std::vector<Entry>& y) {
            for (const Index k : changed) see(k, point[k]);
            if (ends_.progress[end] != kOpen || is_closed(end, lenient(end / 2, leniency))) return;
            program_.y.clear();
            for (const auto& [i, value] : y) program_.y.push_back({i, {value, 0, 0}});
            program_.prove_with_multipliers(cost_of(end), ends_.least, nullptr);
            raise(end);
        };
        replay(earlier, lower, upper, nullptr, meet);
        if (!std::equal(start_.begin(), start_.end(), earlier.values + 1))
            replay(earlier, lower, upper, start_.data(), meet);
        meter_.work += 6 * earlier.size;
        for (Index end = 0; end < count_; ++end)
            if (ends_.progress[end] == kOpen && is_closed(end, lenient(end / 2, leniency)))
                ends_.progress[end] = kDone;
    }

    // Goes on until the meter is spent, or past `pause` with an end done.
    void tighten(double pause) {
        for (Index end; !meter_.is_spent() && meter_.work < pause && (end = next()) >= 0;) {
            const Outcome outcome = program_.solve(cost_of(end));
            if (outcome == Outcome::Stopped) break;
            ends_.progress[end] = kUnproved;
            if (outcome == Outcome::Unbounded) note_ray();
            if (outcome != Outcome::Optimal) continue;
            program_.y.clear();
            if (value_at(end) - ends_.least[end] > allowed(end, value_at(end)) / 4) {
                program_.prove(cost_of(end), ends_.least, nullptr, allowed(end, value_at(end)) / 4);
                raise(end);
            }
            if (value_at(end) - ends_.least[end] <= kFarShort * (1 + std::fabs(value_at(end))))
                ends_.progress[end] = kDone;
            note_vertex(end);
        }
        for (Index end = 0; end < count_; ++end)
            if (ends_.progress[end] == kOpen && is_closed(end)) ends_.progress[end] = kDone;
        if (is_local()) return_to_start();
    }

private:
    static constexpr double kTolerance = 1e-10, kFarShort = 1e-8;
    static constexpr Index kFarthest = 200;  // variables that may be away from the start

    Program& program_;
    simplex::Simplex& simplex_;
    Ends ends_;
    Interior* interior_;
    std::size_t room_;
    Meter& meter_;
    Index count_, cursor_ = 0;
    Verdict verdict_ = kSeemsFeasible;
    InfiniteEnds* infinite_ = nullptr;
    bool has_point_ = false, has_claims_ = false, is_claim_lost_ = false;
    std::vector<double> start_;
    IndexSet away_, unrecorded_;
    std::vector<Index> promising_;
    std::vector<Term> cost_;
    std::vector<Entry> rates_;
    double step_size_ = 0;  // how many variables an end has moved of late

    const std::vector<Term>& cost_of(Index end) {
        cost_.assign(1, {end / 2, 1, {end % 2 ? -1.0 : 1.0}});
        return cost_;
    }

    double value_at(Index end) const {
        return end % 2 ? -simplex_.value(end / 2) : simplex_.value(end / 2);
    }

    double allowed(Index end, double value) const {
        return kTolerance * std::max(std::fabs(value), std::min(1.0, simplex_.unit(end / 2)));
    }

    double lenient(Index j, double leniency) const {
        const double width = -ends_.least[2 * j + 1] - ends_.least[2 * j];
        return width < kInfinity ? leniency * width : 0;
    }

    bool is_closed(Index end, double spare = 0) const {
        const double least = ends_.least[end];
        const double met =
            std::min((interior_ ? ends_.reached : ends_.seen)[end], -ends_.least[end ^ 1]);
        return least > -kInfinity && met - least <= spare + allowed(end, least);
    }

    void raise(Index end) { ends_.least[end] = std::max(ends_.least[end], program_.bound.value); }

    void see(Index k, double value) {
        if (2 * k >= count_) return;
        for (const Index end : {2 * k, 2 * k + 1}) {
            const double signed_value = end % 2 ? -value : value;
            if (!(signed_value < ends_.seen[end])) continue;
            if (ends_.progress[end] == kOpen && ends_.seen[end] < kInfinity)
                promising_.push_back(end);
            ends_.seen[end] = signed_value;
        }
    }

    // An end that the last vertices moved towards is likely to be near.
    Index next() {
        const auto is_due = [&](Index end) {
            return ends_.progress[end] == kOpen && !is_closed(end);
        };
        while (!promising_.empty()) {
            const Index end = promising_.back();
            promising_.pop_back();
            if (is_due(end)) return end;
        }
        for (; cursor_ < count_; ++cursor_)
            if (is_due(cursor_)) return cursor_;
        return -1;
    }

    void note_moves() {
        for (const Index k : simplex_.moved())
            see(k, simplex_.value(k)), away_.insert(k), unrecorded_.insert(k);
        meter_.work += 8 * simplex_.moved().size();
        simplex_.moved().clear();
    }

    void note_vertex(Index end) {
        ++programs;
        if (interior_) prove_point(end);
        step_size_ += 0.1 * (simplex_.moved().size() - step_size_);
        note_moves();
        if (trail.indices.size() < room_) {
            for (const Index k : unrecorded_) trail.add(k, simplex_.value(k));
            for (const auto& [i, ball] : program_.y) trail.add(simplex_.size() + i, ball.head);
            trail.add(Trail::kVertex, end), unrecorded_.clear();
        }
        if (is_local() && away_.size() > kFarthest + 8 * step_size_) return_to_start();
    }

    void prove_point(Index end) {
        const auto meet = [&] {
            interior_->meet(program_.system, program_.head, program_.tail, ends_.reached, meter_);
        };
        program_.locate(interior_->limits), meet();
        if (ends_.reached[end] - value_at(end) > allowed(end, value_at(end)) / 2)
            program_.polish(interior_->limits, ends_.least), meet();
    }

    // Where each end moves few variables, the trail keeps near its start, and so stays sparse.
    bool is_local() const {
        return room_ && simplex_.size() > 5 * kFarthest && 64 * step_size_ < simplex_.size();
    }

    void return_to_start() {
        note_moves();
        for (const Index k : away_) simplex_.restore(k, start_[k]), unrecorded_.insert(k);
        away_.clear(), simplex_.moved().clear();
    }

    // Marks the infinite ends that the ray passes, and returns how many are new.
    Index note_ray() {
        Index count = 0;
        simplex_.ray(rates_);
        for (const auto& [k, rate] : rates_) {
            const Index end = 2 * k + (rate > 0);
            if (end >= count_ || ends_.least[end] > -kInfinity || ends_.progress[end] == kUnbounded)
                continue;
            ends_.progress[end] = kUnbounded, ++count;
            if (infinite_) infinite_->give_up(end), is_claim_lost_ |= has_claims_;
        }
        return count;
    }

    void bound_together(std::vector<Index> ends) {
        if (ends.empty()) return;
        Outcome outcome = program_.solve(infinite_->costs(ends));
        for (; outcome == Outcome::Unbounded && note_ray(); outcome = simplex_.solve())
            for (const Entry& each : rates_)
                if (2 * each.index < count_) simplex_.drop_cost(each.index);
        const auto is_unbounded = [&](Index end) { return ends_.progress[end] == kUnbounded; };
        ends.erase(std::remove_if(ends.begin(), ends.end(), is_unbounded), ends.end());
        if (outcome == Outcome::Optimal && !ends.empty()) claim(std::move(ends), 1e-3);
        note_moves();
    }

    void bound_free(Index end) {
        const Outcome outcome = program_.solve(infinite_->costs({end}));
        if (outcome == Outcome::Unbounded) note_ray();
        if (outcome != Outcome::Optimal) return;
        claim({end}, kTolerance / 4);
        for (Multiplier& each : program_.y) each.ball.head *= simplex_.unit(end / 2);
        note_vertex(end);
    }

    void claim(std::vector<Index> ends, double tolerance) {
        const auto costs = infinite_->costs(ends);
        program_.prove(costs, ends_.least, infinite_->anchors(),
                       tolerance * (1 + std::fabs(program_.cost(costs))));
        infinite_->claim(std::move(ends), program_.bound);
        has_claims_ = true;
    }
};

}  // namespace bounds
