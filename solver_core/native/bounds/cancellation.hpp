// Proves that multipliers near the given ones make some reduced costs exactly zero.
//
// A reduced cost of 1e-17 proves nothing if its variable is unbounded. So the equations
// Σ a[i][j]·δ[i] = z[j], one for each such column j, are eliminated in exact arithmetic. If they
// are consistent, back substitution bounds a solution δ, and y + δ has z[j] = 0 on those columns.
#pragma once

#include <map>
#include <set>

#include "../shortest.hpp"
#include "dyadic.hpp"
#include "system.hpp"

namespace bounds {

struct Multiplier {
    Index row;
    Ball ball;
};

class Cancellation {
public:
    // Sets the radii of y so that it holds such multipliers. False if that is not proved.
    static bool widen(const System& system, const std::vector<Term>& costs, const IndexSet& columns,
                      std::vector<Multiplier>& y, Meter& meter) {
        std::map<Index, std::vector<Term>> lines;  // each term's `column` is a place in y
        for (const Term& cost : costs)
            if (columns.contains(cost.column))
                lines[cost.column].push_back({kCost, cost.denominator, cost.number});
        for (std::size_t place = 0; place < y.size(); ++place)
            for (const Term& term : system.row(y[place].row))
                if (columns.contains(term.column))
                    lines[term.column].push_back(
                        {static_cast<Index>(place), term.denominator, term.number});
        Cancellation elimination(y);
        const bool is_consistent = std::all_of(lines.begin(), lines.end(), [&](const auto& line) {
            return elimination.add(line.second);
        });
        meter.work += elimination.work_;
        if (is_consistent) elimination.substitute();
        return is_consistent;
    }

private:
    static constexpr Index kCost = -1;
    static constexpr std::int64_t kMostWork = 2'000'000;
    static constexpr std::size_t kLongest = 1000;  // digits
    static constexpr std::size_t kMostDenominators = 30;

    // Σ entries[place]·δ[place] = side
    struct Equation {
        std::map<Index, Dyadic> entries;
        Dyadic side;
        Index pivot = -1;
    };

    std::vector<Multiplier>& y_;
    std::vector<Equation> equations_;
    std::map<Index, std::size_t> solved_by_;
    std::int64_t work_ = 0;

    explicit Cancellation(std::vector<Multiplier>& y) : y_(y) {}

    bool add(const std::vector<Term>& line) {
        Equation equation;
        if (!read(line, equation)) return false;
        while (true) {
            std::size_t earliest = equations_.size();
            for (const auto& entry : equation.entries)
                if (const auto found = solved_by_.find(entry.first); found != solved_by_.end())
                    earliest = std::min(earliest, found->second);
            if (earliest == equations_.size()) break;
            if (!reduce(equation, equations_[earliest])) return false;
        }
        if (equation.entries.empty()) return equation.side.is_zero();
        // The largest term can change by the least share of itself, and so keeps its sign.
        double largest = -1;
        for (const auto& [place, entry] : equation.entries) {
            const double size =
                entry.size_over(equation.entries.begin()->second) * std::fabs(y_[place].ball.head);
            if (size > largest || equation.pivot < 0) largest = size, equation.pivot = place;
        }
        solved_by_[equation.pivot] = equations_.size();
        equations_.push_back(std::move(equation));
        return true;
    }

    // whole / (denominator·10^places)
    struct Ratio {
        Dyadic whole;
        std::int32_t denominator = 1;
        int places = 0;
    };

    static Ratio ratio_of(const Term& term) {
        const auto [value, tail] = term.number;
        if (tail == 0) return {Dyadic::of(value)};
        if (term.denominator != Term::kDecimal)
            return {Dyadic::of(std::round(value * term.denominator)), term.denominator};
        const auto [digits, places] = shortest_decimal(std::fabs(value));
        return {Dyadic(value < 0 ? -digits : digits, 0), 1, places};
    }

    // The equation is multiplied by a common denominator.
    bool read(const std::vector<Term>& line, Equation& equation) {
        std::vector<Ratio> ratios;
        std::set<std::int32_t> denominators;
        int places = 0;
        for (const Term& term : line) {
            if (term.number.tail != 0 && term.denominator == Term::kUnknown) return false;
            ratios.push_back(ratio_of(term));
            places = std::max(places, ratios.back().places);
            if (ratios.back().denominator > 1) denominators.insert(ratios.back().denominator);
        }
        if (denominators.size() > kMostDenominators) return false;
        for (std::size_t at = 0; at < line.size(); ++at) {
            Dyadic entry = std::move(ratios[at].whole);
            for (const std::int32_t other : denominators)
                if (other != ratios[at].denominator) entry = entry * Dyadic(other, 0);
            for (int left = places - ratios[at].places; left > 0; left -= 15) {
                std::int64_t power = 1;
                for (int count = std::min(left, 15); count > 0; --count) power *= 10;
                entry = entry * Dyadic(power, 0);
            }
            const Index place = line[at].column;
            const Ball weight = place == kCost ? Ball{-1, 0, 0} : y_[place].ball;
            if (!std::isfinite(weight.head + weight.tail)) return false;
            equation.side.subtract(entry * Dyadic::of(weight.head));
            equation.side.subtract(entry * Dyadic::of(weight.tail));
            if (place != kCost && !entry.is_zero()) equation.entries[place] = std::move(entry);
            work_ += 300;
        }
        return work_ < kMostWork;
    }

    // Cross-multiplies, so that nothing is divided.
    bool reduce(Equation& equation, const Equation& source) {
        const Dyadic factor = equation.entries.at(source.pivot),
                     &pivot = source.entries.at(source.pivot);
        const std::size_t length = factor.length() + pivot.length();
        if (length > kLongest) return false;
        for (auto& entry : equation.entries) entry.second = entry.second * pivot;
        for (const auto& [place, entry] : source.entries) {
            equation.entries[place].subtract(entry * factor);
            if (equation.entries[place].is_zero()) equation.entries.erase(place);
        }
        equation.side = equation.side * pivot;
        equation.side.subtract(source.side * factor);
        work_ += (equation.entries.size() + source.entries.size() + 2) * (60 + length * length / 4);
        return work_ < kMostWork;
    }

    // An equation holds only its own pivot and later ones. δ is 0 at every other place.
    void substitute() {
        for (Multiplier& each : y_) each.ball.radius = 0;
        for (auto equation = equations_.rbegin(); equation != equations_.rend(); ++equation) {
            const Dyadic& pivot = equation->entries.at(equation->pivot);
            double radius = equation->side.size_over(pivot);
            for (const auto& [place, entry] : equation->entries)
                if (place != equation->pivot)
                    radius =
                        add_up(radius, multiply_up(entry.size_over(pivot), y_[place].ball.radius));
            y_[equation->pivot].ball.radius = radius;
        }
    }
};

}  // namespace bounds
