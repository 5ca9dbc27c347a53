// Integer powers, integer roots and real powers.
#pragma once

#include "exponential.hpp"

namespace interval {

// x^n for n >= 1 by squaring, from the top bit down, so no partial power passes the result.
template <class Number, class Multiply>
Number by_squaring(Number x, std::int64_t n, Multiply multiply) {
    Number power = x;
    for (int bit = 62 - __builtin_clzll(n); bit >= 0; --bit) {
        power = multiply(power, power);
        if (n >> bit & 1) power = multiply(power, x);
    }
    return power;
}

// These are for x >= 0 and n >= 1.
namespace at {

inline double power_down(double x, std::int64_t n) { return by_squaring(x, n, mul_down); }
inline double power_up(double x, std::int64_t n) { return by_squaring(x, n, mul_up); }

// Plain products lose about n ulps, so long ones carry their rounding errors along in a tail.
inline Interval power(double x, std::int64_t n) {
    if (x == kInfinity) return kOverflow;
    const Interval plain{power_down(x, n), power_up(x, n)};
    if (n <= 4 || plain.hi == kInfinity) return plain;
    struct Split {
        double head;
        Interval tail;
    };
    const Split split = by_squaring(Split{x, 0}, n, [](Split a, Split b) {
        const double head = mul_up(a.head, b.head);
        const Interval cross = a.head * b.tail + a.tail * (b.head + b.tail);
        return Split{head, product_error(a.head, b.head, head) + cross};
    });
    return plain & (split.head + split.tail);
}

// x^-n. Where x^n leaves the normal range, the reciprocal goes first.
inline Interval inverse_power(double x, std::int64_t n) {
    if (x == 0) return kOverflow;
    const Interval direct = power(x, n);
    if (direct.lo >= DBL_MIN && direct.hi < kInfinity) return 1 / direct;
    if (x == kInfinity) return 0;
    return (1 / direct) & increasing([n](double end) { return power(end, n); }, 1 / Interval(x));
}

// libm proposes the root. Each end then moves outward until its own power proves it.
inline Interval root(double x, std::int64_t n) {
    if (n == 1 || x == 0 || x == 1) return x;
    if (x == kInfinity) return kOverflow;
    if ((x < 0x1p-1000 || x > 0x1p1000) && n <= 900) {  // rescale, exactly, into the normal range
        const int shift = static_cast<int>((x < 1 ? 900 : -900) / n);
        return root(mul_up(x, power_of_two(shift * n)), n) * power_of_two(-shift);
    }
    double guess = std::pow(x, 1.0 / n);
    const double ratio = x / power_up(guess, n);
    if (ratio > 0.5 && ratio < 2) guess += guess * (ratio - 1) / n;
    if (!(guess >= DBL_MIN && guess < kInfinity)) guess = 1;
    Interval ends = guess;
    for (double step = 0x1p-56; power_up(ends.lo, n) > x; step *= 2)
        ends.lo = std::max(0.0, add_down(ends.lo, -guess * step));
    if (power_down(ends.lo, n) == x) return ends.lo;
    for (double step = 0x1p-56; power_down(ends.hi, n) < x; step *= 2)
        ends.hi = add_up(ends.hi, guess * step);
    return power_up(ends.hi, n) == x ? ends.hi : ends;
}

// x^y = exp(y log x), with the logarithm and the product each split into a head and a tiny tail.
inline Interval pow(double x, double y) {
    if (y == 0 || x == 1) return 1;
    const Interval limit = (x > 1) == (y > 0) ? kOverflow : 0;
    if (x == 0 || std::isinf(x) || std::isinf(y)) return limit;
    if (y == 0.5) return sqrt(Interval(x));
    if (std::fabs(y) < 0x1p31 && (std::fabs(y) > 4 || y == std::floor(y))) {
        // A large y would magnify the logarithm's error, so its whole part goes by squaring.
        const auto n = static_cast<std::int64_t>(y);
        return (n > 0 ? power(x, n) : inverse_power(x, -n)) * pow(x, y - n);
    }
    const Logarithm log(x);
    const double head = log.whole + (log.fraction + log.rest.hi);
    const Interval tail = ((Interval(log.whole) - head) + log.fraction) + log.rest;
    const Interval rough = y * (head + tail);
    if (rough.magnitude() > 750) return interval::exp(rough);
    const double product = mul_up(y, head);
    return scaled_exp(product, product_error(y, head, product) + y * tail, 0);
}

}  // namespace at

inline Interval powi(Interval x, std::int64_t n) {
    if (n == 2) return square(x);
    if (n == 0) return 1;
    if (n > 0) {
        const auto power = [n](double end) { return at::power(end, n); };
        return n % 2 ? increasing_odd(power, x) : increasing(power, abs(x));
    }
    const auto positive_side = [n](Interval side) {
        if (side.hi <= 0) return kEmpty;
        return -increasing([n](double end) { return -at::inverse_power(end, -n); },
                           side & kNonnegative);
    };
    return n % 2 ? positive_side(x) | -positive_side(-x) : positive_side(abs(x));
}

// The n-th roots of the points of x that are not negative.
inline Interval root(Interval x, std::int64_t n) {
    if (n == 2) return sqrt(x);
    return increasing([n](double end) { return at::root(end, n); }, x & kNonnegative);
}

// Monotone in each operand while the other is fixed, so the extremes are at corners.
inline Interval pow(Interval x, Interval y) {
    x = x & kNonnegative;
    if (x.empty()) return kEmpty;
    if (x.hi == 0) return y.hi > 0 ? 0 : kEmpty;
    const auto edge = [x](double end) { return at::pow(x.lo, end) | at::pow(x.hi, end); };
    return y.lo == y.hi ? edge(y.lo) : edge(y.lo) | edge(y.hi);
}

}  // namespace interval
