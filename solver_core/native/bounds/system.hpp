// Exact linear constraints, as the proofs in this folder see them.
//
// Variable k is x[k], or past the columns the value of a row. End 2j is the least x[j], and end
// 2j + 1 is the least -x[j]. An array `least` holds a proved bound for each end, and so is a box.
#pragma once

#include "../clones.hpp"
#include "../simplex/sparse.hpp"
#include "../sums.hpp"

namespace bounds {

using simplex::Entry, simplex::Index, simplex::IndexSet, simplex::Meter;
using sums::add_down, sums::add_up, sums::Ball, sums::kInfinity, sums::multiply_down, sums::Sum;

// value + tail, give or take 2^-50 of the tail and the smallest double. With no tail it is exact.
struct Number {
    double value, tail = 0;

    double down() const { return tail < 0 ? sums::step_down(value) : value; }
    double up() const { return tail > 0 ? -sums::step_down(-value) : value; }
    Ball ball() const {
        return {value, tail, tail == 0 ? 0 : 0x1p-49 * std::fabs(tail) + 2 * sums::kSmallest};
    }
};

// A number with a tail is known exactly if it is the shortest decimal that reads as its value, or a
// whole number under 2^50 over a positive `denominator`.
struct Term {
    static constexpr std::int32_t kDecimal = 0, kUnknown = -1;

    Index column;
    std::int32_t denominator;
    Number number;
};

struct Limits {
    std::vector<Number> lower, upper;
};

struct System {
    struct Row {
        const Term *first, *last;
        const Term* begin() const { return first; }
        const Term* end() const { return last; }
        Index size() const { return static_cast<Index>(last - first); }
    };

    Index width = 0;
    std::vector<std::size_t> starts{0};
    std::vector<Term> terms;
    Limits limits;

    Index height() const { return static_cast<Index>(starts.size() - 1); }
    Index size() const { return width + height(); }
    Row row(Index i) const { return {terms.data() + starts[i], terms.data() + starts[i + 1]}; }
};

inline double multiply_up(double a, double b) { return 0.0 - multiply_down(-a, b); }

// For a >= 0 and b > 0.
inline double divide_up(double a, double b) { return a == 0 ? 0 : -sums::step_down(-(a / b)); }

inline double lowest(const Ball& x) { return add_down(add_down(x.head, x.tail), -x.radius); }
inline double highest(const Ball& x) { return add_up(add_up(x.head, x.tail), x.radius); }

// The sum of at most this many products. Its tail is far smaller than its head.
inline Ball ball_of(const Sum& sum, double products) {
    const double head = sum.head + sum.rest;
    return {head, sums::sum_error(sum.head, sum.rest, head), sum.radius(products)};
}

}  // namespace bounds
