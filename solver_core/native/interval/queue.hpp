// Which constraint to revise next. This decides only effort: any order and any stop is sound.
#pragma once

#include <numeric>

#include "graph.hpp"

namespace interval {

// The constraints that use each variable, in compressed rows.
struct Watchers {
    std::vector<std::size_t> starts;
    std::vector<Index> constraints;

    // `each_use(visit)` calls `visit(constraint, variable)` for every use.
    template <class EachUse>
    Watchers(std::size_t variables, EachUse each_use) : starts(variables + 2) {
        each_use([&](Index, Index variable) { ++starts[variable + 2]; });
        std::partial_sum(starts.begin(), starts.end(), starts.begin());
        constraints.resize(starts.back());
        each_use([&](Index constraint, Index variable) {
            constraints[starts[variable + 1]++] = constraint;
        });
        starts.pop_back();
    }
};

struct Effort {
    double progress = 1e-3;  // the relative move of a bound that wakes a variable's constraints
    int eager_wakes = 2;     // a variable's first wakes need no such move
    int most_turns = 128;    // caps each variable's wakes and each constraint's revisions
};

// Works in rounds, each in the opposite order to the last, so a chain settles in either direction.
// The caps keep the whole work within a multiple of the model's size.
class Queue {
public:
    Queue(const Watchers& watchers, std::size_t constraints, Effort effort)
        : watchers_(watchers),
          effort_(effort),
          variables_(watchers.starts.size() - 1),
          constraints_(constraints),
          round_(constraints) {
        std::iota(round_.rbegin(), round_.rend(), 0);
    }

    // The next constraint, or -1 when there is none.
    Index pop() {
        if (round_.empty()) start_round();
        if (round_.empty()) return -1;
        const Index constraint = round_.back();
        round_.pop_back();
        constraints_[constraint].revised_at = ++clock_;
        ++constraints_[constraint].turns;
        return constraint;
    }

    void narrowed(Index variable, Interval before, Interval after) {
        Variable& state = variables_[variable];
        state.narrowed_at = clock_;
        if (state.waking || state.wakes >= effort_.most_turns) return;
        const double width = before.width();
        state.waking = state.wakes < effort_.eager_wakes || moved(before.lo, after.lo, width) ||
                       moved(before.hi, after.hi, width);
        if (state.waking) waking_.push_back(variable);
    }

private:
    // Measured against the width or the bound's own size, whichever is less, so that a domain with
    // one far or infinite end still shows progress at the other.
    bool moved(double from, double to, double width) const {
        if (from == to) return false;
        return std::isinf(from) ||
               std::fabs(to - from) > effort_.progress * std::min(width, std::fabs(from));
    }

    void start_round() {
        for (const Index variable : waking_) {
            Variable& state = variables_[variable];
            state.waking = false;
            ++state.wakes;
            for (std::size_t k = watchers_.starts[variable]; k < watchers_.starts[variable + 1];
                 ++k) {
                Constraint& user = constraints_[watchers_.constraints[k]];
                if (user.revised_at > state.narrowed_at || user.turns >= effort_.most_turns)
                    continue;
                user.revised_at = kQueued;
                round_.push_back(watchers_.constraints[k]);
            }
        }
        waking_.clear();
    }

    static constexpr std::int64_t kQueued = std::numeric_limits<std::int64_t>::max();
    struct Variable {
        std::int64_t narrowed_at = 0;
        int wakes = 0;
        bool waking = false;
    };
    struct Constraint {
        std::int64_t revised_at = kQueued;
        int turns = 0;
    };

    const Watchers& watchers_;
    Effort effort_;
    std::int64_t clock_ = 0;
    std::vector<Variable> variables_;
    std::vector<Constraint> constraints_;
    std::vector<Index> round_, waking_;
};

}  // namespace interval
