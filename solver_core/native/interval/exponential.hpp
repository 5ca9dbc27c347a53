// exp, log, the hyperbolic functions and their inverses. All accept an empty interval.
#pragma once

#include "series.hpp"

namespace interval {

// ln 2 = head + tail. The head is short, so its products with exponents are exact.
constexpr double kLn2Head = 0x1.62e42fefa2000p-1;
constexpr Interval kLn2Tail{0x1.9ef35793c7673p-41, 0x1.9ef35793c7674p-41};

// Enclosures at one point. An infinite point stands for the limit.
namespace at {

// exp(head + tail) * 2^shift for a tiny tail, as 2^k exp(r) with r = head + tail - k ln 2.
// Any k is right. The one chosen makes r small.
inline Interval scaled_exp(double head, Interval tail, int shift) {
    if (head > 750 && tail.lo > -1) return kOverflow;
    if (head < -750 && tail.hi < 1) return {0, 0x1p-1074};
    if (std::fabs(head) > 750) return kNonnegative;
    const int k = static_cast<int>(std::floor(head * 1.4426950408889634 + 0.5));
    const Interval r = (head - Interval(k) * kLn2Head) + (tail - Interval(k) * kLn2Tail);
    const Interval reduced = 1 + (r + square(r) * kExpSeries(r));
    const int exponent = k + shift;
    return reduced * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2);
}

inline Interval exp(double x) { return scaled_exp(x, 0, 0); }

// log(1 + f) - f, for 1 + f from 0.707 to 1.415. It is 2 atanh(s) - f with s = f / (2 + f),
// and 2s - f = -s f.
inline Interval log_excess(Interval f) {
    const Interval s = f / (2 + f), t = square(s);
    return s * (2 * t * kArcSeries(t) - f);
}

// log x is the sum of the three parts, of which the first two are exact.
struct Logarithm {
    double whole, fraction;
    Interval rest;

    explicit Logarithm(double x) {
        int exponent;
        double mantissa = std::frexp(x, &exponent);
        if (mantissa < 0.7071) mantissa *= 2, --exponent;
        whole = exponent * kLn2Head;
        fraction = add_up(mantissa, -1);
        rest = log_excess(fraction) + Interval(exponent) * kLn2Tail;
    }
};

inline Interval log(double x) {
    if (x == 0) return -kOverflow;
    if (x == kInfinity) return kOverflow;
    const Logarithm parts(x);
    return parts.whole + (parts.fraction + parts.rest);
}

// log(1 + f) for a thin f >= 0.
inline Interval log1p(Interval f) {
    return f.hi < 0.41 ? f + log_excess(f) : increasing(log, 1 + f);
}

inline Interval cosh(double x) {
    const Interval half = scaled_exp(x, 0, -1);
    return (half + 0.25 / half) & Interval(1, kInfinity);
}

// The rest are for x >= 0, in forms that do not cancel.

inline Interval sinh(double x) {
    if (x <= 1) return x + x * (square(x) * kSineSeries(square(x)));
    const Interval half = scaled_exp(x, 0, -1);
    return half - 0.25 / half;
}

inline Interval tanh(double x) {
    if (x > 0.55) return 1 - 2 / (exp(mul_up(2, std::min(x, 400.0))) + 1);
    const Interval sine = sinh(x);
    return sine / sqrt(1 + square(sine));
}

// From 2^28 on, asinh x and acosh x are within 1 / x^2 of log 2x.
inline Interval far_arc(double x) {
    return log(x) + (kLn2Head + (kLn2Tail + Interval(-0x1p-56, 0x1p-56)));
}

inline Interval asinh(double x) {
    if (x >= 0x1p28) return far_arc(x);
    return log1p(x + square(x) / (1 + sqrt(1 + square(x)))) & Interval(0, x);
}

inline Interval acosh(double x) {
    if (x >= 0x1p28) return far_arc(x);
    const Interval t = Interval(x) - 1;
    return log1p(t + sqrt(2 * t + square(t)));
}

inline Interval atanh(double x) {
    if (x == 1) return kOverflow;
    if (x < 0.17) return x + x * (square(x) * kArcSeries(square(x)));
    return 0.5 * log1p(2 * Interval(x) / (1 - Interval(x)));
}

}  // namespace at

inline Interval exp(Interval x) { return increasing(at::exp, x); }
inline Interval log(Interval x) {
    return x.hi <= 0 ? kEmpty : increasing(at::log, x & kNonnegative);
}
inline Interval sinh(Interval x) { return increasing_odd(at::sinh, x); }
inline Interval cosh(Interval x) { return x.empty() ? kEmpty : increasing(at::cosh, abs(x)); }
inline Interval tanh(Interval x) { return increasing_odd(at::tanh, x); }
inline Interval asinh(Interval x) { return increasing_odd(at::asinh, x); }
inline Interval acosh(Interval x) { return increasing(at::acosh, x & Interval(1, kInfinity)); }

inline Interval atanh(Interval x) {
    return x.lo >= 1 || x.hi <= -1 ? kEmpty : increasing_odd(at::atanh, x & kUnit);
}

}  // namespace interval
