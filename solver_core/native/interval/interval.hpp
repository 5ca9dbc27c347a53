// Closed sets of reals between two doubles, and their outward-rounded arithmetic.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "rounding.hpp"

namespace interval {

// Empty if lo > hi. Otherwise lo < +inf and hi > -inf, so no sum of like ends is NaN.
// Only the set operations accept an empty operand, unless a function says that it does.
struct Interval {
    double lo, hi;

    Interval() = default;
    constexpr Interval(double point) : lo(point), hi(point) {}
    constexpr Interval(double lower, double upper) : lo(lower), hi(upper) {}

    bool empty() const { return lo > hi; }
    bool is(double point) const { return lo == point && hi == point; }
    bool contains(double point) const { return lo <= point && point <= hi; }
    bool inside(Interval other) const { return other.lo <= lo && hi <= other.hi; }
    double width() const { return add_up(hi, -lo); }
    double magnitude() const { return std::max(-lo, hi); }
};

constexpr Interval kEmpty{kInfinity, -kInfinity};
constexpr Interval kReals{-kInfinity, kInfinity};
constexpr Interval kNonnegative{0, kInfinity};
constexpr Interval kUnit{-1, 1};
constexpr Interval kOverflow{DBL_MAX, kInfinity};

// The reals between two ends that come from outside.
inline Interval between(double lo, double hi) {
    if (std::isnan(lo) || std::isnan(hi)) throw std::invalid_argument("a bound is NaN");
    return lo > hi || lo == kInfinity || hi == -kInfinity ? kEmpty : Interval{lo, hi};
}

inline Interval operator&(Interval a, Interval b) {
    return {std::max(a.lo, b.lo), std::min(a.hi, b.hi)};
}

// The hull of the union.
inline Interval operator|(Interval a, Interval b) {
    if (a.empty()) return b;
    if (b.empty()) return a;
    return {std::min(a.lo, b.lo), std::max(a.hi, b.hi)};
}

// The hull of the integers in x.
inline Interval integers(Interval x) { return {std::ceil(x.lo), std::floor(x.hi)}; }

inline Interval operator-(Interval x) { return {-x.hi, -x.lo}; }

inline Interval operator+(Interval a, Interval b) {
    return {add_down(a.lo, b.lo), add_up(a.hi, b.hi)};
}

inline Interval operator-(Interval a, Interval b) { return a + -b; }

inline Interval operator*(Interval a, Interval b) {
    if (a.hi <= 0) a = -a, b = -b;
    if (a.lo >= 0)
        return {mul_down(b.lo >= 0 ? a.lo : a.hi, b.lo), mul_up(b.hi >= 0 ? a.hi : a.lo, b.hi)};
    return {std::min(mul_down(a.lo, b.hi), mul_down(a.hi, b.lo)),
            std::max(mul_up(a.lo, b.lo), mul_up(a.hi, b.hi))};
}

// The quotients by the nonzero points of b. The signs rule out 0/0 and inf/inf.
inline Interval operator/(Interval a, Interval b) {
    if (b.is(0)) return kEmpty;
    if (b.hi <= 0) a = -a, b = -b;
    if (b.lo < 0) return a.is(0) ? a : kReals;
    const double least = std::fabs(b.lo);  // never -0
    return {div_down(a.lo, a.lo >= 0 ? b.hi : least), div_up(a.hi, a.hi <= 0 ? b.hi : least)};
}

inline Interval abs(Interval x) { return {std::max({x.lo, -x.hi, 0.0}), x.magnitude()}; }

inline Interval square(Interval x) {
    x = abs(x);
    return {mul_down(x.lo, x.lo), mul_up(x.hi, x.hi)};
}

inline Interval sqrt(Interval x) {
    x = x & kNonnegative;
    return x.empty() ? kEmpty : Interval{sqrt_down(x.lo), sqrt_up(x.hi)};
}

inline Interval min(Interval a, Interval b) { return {std::min(a.lo, b.lo), std::min(a.hi, b.hi)}; }
inline Interval max(Interval a, Interval b) { return -min(-a, -b); }
inline Interval floor(Interval x) { return {std::floor(x.lo), std::floor(x.hi)}; }
inline Interval ceil(Interval x) { return -floor(-x); }

inline Interval sign(Interval x) {
    const auto of = [](double end) -> double { return (end > 0) - (end < 0); };
    return {of(x.lo), of(x.hi)};
}

// The range of an increasing function, from its enclosures at points. Accepts an empty x.
template <class At>
Interval increasing(At at, Interval x) {
    if (x.empty()) return kEmpty;
    return x.lo == x.hi ? at(x.lo) : Interval{at(x.lo).lo, at(x.hi).hi};
}

// The same for an odd function, from its enclosures at points that are not negative.
template <class At>
Interval increasing_odd(At at, Interval x) {
    return increasing([at](double end) { return end < 0 ? -at(-end) : at(end); }, x);
}

// What rounding lost from a finite `product` of a and b. The fma is exact unless it underflows.
inline Interval product_error(double a, double b, double product) {
    return {-opaque(std::fma(opaque(-a), b, product)), opaque(std::fma(opaque(a), b, -product))};
}

// 2^exponent, for an exponent from -1022 to 1023.
inline double power_of_two(int exponent) {
    const std::uint64_t bits = static_cast<std::uint64_t>(exponent + 1023) << 52;
    double power;
    std::memcpy(&power, &bits, sizeof power);
    return power;
}

}  // namespace interval
