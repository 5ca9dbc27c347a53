// The warm engine: the simplex method proposes, and weak duality proves, in one loop.
//
// Where doubles fall short, it magnifies what is wrong and solves again (iterative refinement, as
// by Gleixner, Steffy and Wolter). Only `bound` is a claim, and only `WeakDuality` writes it.
#pragma once

#include "../simplex/simplex.hpp"
#include "weak_duality.hpp"

namespace bounds {

using simplex::Method, simplex::Outcome;

class Program {
public:
    System system;
    simplex::Simplex simplex;
    Bound bound;                     // on the last cost. It is +∞ if the system is proved empty.
    std::vector<Multiplier> y;       // behind the last try at a bound
    std::vector<double> head, tail;  // of each variable and row, after `locate`

    Program(System given, Meter& meter)
        : system(std::move(given)),
          simplex(nearest_rows(system, 0), system.width, nearest(system.limits.lower, 0),
                  nearest(system.limits.upper, 0), meter),
          meter_(meter),
          duality_(system, meter) {}

    // Tells the simplex method of the rows from this one on.
    void take_rows(Index first) {
        const Index from = system.width + first;
        simplex.add_rows(nearest_rows(system, first), nearest(system.limits.lower, from),
                         nearest(system.limits.upper, from));
    }

    Outcome solve(const std::vector<Term>& costs, Method method = Method::Primal) {
        entries_.clear();
        for (const Term& cost : costs) entries_.push_back({cost.column, cost.number.value});
        simplex.set_costs(entries_);
        return simplex.solve(method);
    }

    double cost(const std::vector<Term>& costs) const {
        double sum = 0;
        for (const Term& each : costs) sum += each.number.value * simplex.value(each.column);
        return sum;
    }

    // After Optimal. It refines until the bound is within `allowed` of the basis's cost.
    void prove(const std::vector<Term>& costs, const double* least, const double* anchors,
               double allowed) {
        y.clear();
        simplex.multipliers(Outcome::Optimal, entries_), add_multipliers(true);
        prove_with_multipliers(costs, least, anchors);
        double scale = 0;
        for (const Term& each : costs)
            scale = std::max(scale, std::fabs(each.number.value) * simplex.unit(each.column));
        for (int round = 0; round < kRefinements && !(cost(costs) - bound.value <= allowed);
             ++round) {
            entries_.clear();
            for (const Index j : duality_.touched())
                entries_.push_back({j, duality_.reduced_cost(j)});
            for (const auto& [i, ball] : y) entries_.push_back({system.width + i, ball.head});
            simplex.set_costs(entries_, scale /= kMagnification);
            if (simplex.solve() != Outcome::Optimal) return;
            simplex.multipliers(Outcome::Optimal, entries_), add_multipliers(true);
            const Bound& next = duality_.prove(costs, y, least, anchors);
            if (next.value > bound.value) bound = next;
        }
    }

    // With whatever is in `y`.
    void prove_with_multipliers(const std::vector<Term>& costs, const double* least,
                                const double* anchors) {
        bound = duality_.prove(costs, y, least, anchors);
    }

    // After Infeasible. Multipliers that bound 0 from below by more than 0 leave no point.
    bool proves_empty(const double* least) {
        y.clear();
        simplex.multipliers(Outcome::Infeasible, entries_);
        add_multipliers(false);
        bool is_empty = duality_.prove({}, y, least).value > 0;
        if (!is_empty) {
            // The reduced costs of basic variables are rounding errors, but for the violated one's.
            entries_.clear();
            for (const Index j : duality_.touched())
                if (const double z = duality_.reduced_cost(j);
                    std::fabs(z) * simplex.unit(j) < 1e-6)
                    entries_.push_back({j, z});
            simplex.set_costs(entries_), simplex.multipliers(Outcome::Optimal, entries_);
            add_multipliers(false);
            is_empty = duality_.prove({}, y, least).value > 0;
        }
        bound = {is_empty ? kInfinity : -kInfinity, {}};
        return is_empty;
    }

    // Finds the basis's point under these limits, to about twice the precision of doubles.
    void locate(const Limits& limits, int passes = 1) {
        head.resize(system.size()), tail.resize(system.size());
        for (Index k = 0; k < system.size(); ++k) {
            const Number at = simplex.is_at_lower(k)   ? limits.lower[k]
                              : simplex.is_at_upper(k) ? limits.upper[k]
                                                       : Number{simplex.value(k)};
            head[k] = at.value, tail[k] = at.tail;
        }
        while (passes-- > 0) {
            find_residuals();
            simplex.cancel_residuals(entries_);
            for (const auto& [k, change] : entries_) {
                const Ball moved = plus({head[k], tail[k], 0}, change);
                head[k] = moved.head, tail[k] = moved.tail;
            }
        }
    }

    // How far the located point is above its lower or below its upper limit, in the simplex's unit.
    double slack(Index k, const Limits& limits, bool is_upper) const {
        const Number limit = is_upper ? limits.upper[k] : limits.lower[k];
        const double distance = (head[k] - limit.value) + (tail[k] - limit.tail);
        return (is_upper ? -distance : distance) / simplex.unit(k);
    }

    // Pivots away the violations that the tolerance hides, and locates the point. Any outcome but
    // Optimal leaves some. After Infeasible, `bound` says whether that is proved.
    Outcome polish(const Limits& limits, const double* least) {
        for (int round = 0;; ++round) {
            locate(limits, 2);
            double violation = 0, size = 1;
            for (Index k = 0; k < system.size(); ++k) {
                violation =
                    std::max({violation, -slack(k, limits, false), -slack(k, limits, true)});
                size = std::max(size, std::fabs(head[k]) / simplex.unit(k));
            }
            if (violation < kResolved * size) return Outcome::Optimal;
            if (round == kRefinements) return Outcome::Failed;
            const double zoom =
                simplex::unit_near(std::min(1 / violation, 1e-6 / (kResolved * size)));
            if (const Outcome outcome = solve_magnified(limits, least, zoom);
                outcome != Outcome::Optimal)
                return locate(limits), outcome;
        }
    }

private:
    static constexpr int kRefinements = 2;
    static constexpr double kMagnification = 0x1p16, kResolved = 1e-26, kFar = 1e9;

    Meter& meter_;
    WeakDuality duality_;
    std::vector<Entry> entries_;
    std::vector<Index> places_;

    static std::vector<double> nearest(const std::vector<Number>& numbers, Index first) {
        std::vector<double> values(numbers.size() - first);
        for (std::size_t k = 0; k < values.size(); ++k) values[k] = numbers[first + k].value;
        return values;
    }

    static simplex::Lines nearest_rows(const System& system, Index first) {
        simplex::Lines rows;
        rows.entries.reserve(system.terms.size() - system.starts[first]);
        for (Index i = first; i < system.height(); ++i, rows.end_line())
            for (const Term& term : system.row(i))
                if (term.number.value != 0)
                    rows.entries.push_back({term.column, term.number.value});
        return rows;
    }

    static Ball plus(const Ball& x, double change) {
        Sum sum{x.head, x.tail};
        sum.add_large(change);
        const Ball ball = ball_of(sum, 0);
        return {ball.head, ball.tail, 0};
    }

    // Adds `entries_` to y, and drops what presses on no side. At an optimum, basic rows have none.
    void add_multipliers(bool is_optimal) {
        places_.resize(system.height());
        for (std::size_t place = 0; place < y.size(); ++place) places_[y[place].row] = place;
        for (const auto& [i, value] : entries_) {
            const std::size_t place = places_[i];
            if (!(place < y.size() && y[place].row == i)) y.push_back({i, {value, 0, 0}});
            else y[place].ball = plus(y[place].ball, value);
        }
        const auto is_useless = [&](const Multiplier& each) {
            const Index k = system.width + each.row;
            const Number side =
                each.ball.head > 0 ? system.limits.lower[k] : system.limits.upper[k];
            return std::isinf(side.value) || (is_optimal && simplex.is_basic(k));
        };
        y.erase(std::remove_if(y.begin(), y.end(), is_useless), y.end());
        for (Multiplier& each : y) each.ball.radius = 0;
    }

    INLINE_FMA void find_residuals() {
        entries_.clear();
        for (Index i = 0, k = system.width; i < system.height(); ++i, ++k) {
            double sum = -head[k], rest = -tail[k];
            for (const auto& [j, denominator, entry] : system.row(i)) {
                const double product = entry.value * head[j], next = sum + product;
                rest += sums::sum_error(sum, product, next) +
                        std::fma(entry.value, head[j], -product) +
                        (entry.tail * head[j] + entry.value * tail[j]);
                sum = next;
            }
            if (sum + rest != 0) entries_.push_back({i, sum + rest});
        }
        meter_.work += 2 * system.terms.size() + 8 * system.size();
    }

    // The located point becomes the origin, for one solve.
    Outcome solve_magnified(const Limits& limits, const double* least, double zoom) {
        for (Index k = 0; k < system.size(); ++k) {
            const auto reach = [&](bool is_upper) {
                const double room = zoom * slack(k, limits, is_upper);
                return room > kFar ? kInfinity : room * simplex.unit(k);
            };
            simplex.set_bounds(k, -reach(false), reach(true)), simplex.set_value(k, 0);
        }
        const Outcome outcome = simplex.solve();
        if (outcome == Outcome::Infeasible) proves_empty(least);
        for (Index k = 0; k < system.size(); ++k) {
            const double lower = system.limits.lower[k].value, upper = system.limits.upper[k].value;
            const double value = simplex.is_at_lower(k)   ? lower
                                 : simplex.is_at_upper(k) ? upper
                                                          : head[k] + simplex.value(k) / zoom;
            simplex.set_bounds(k, lower, upper), simplex.set_value(k, value);
        }
        simplex.make_current();
        return outcome;
    }
};

}  // namespace bounds
