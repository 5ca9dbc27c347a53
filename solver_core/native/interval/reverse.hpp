// Reverse functions: each keeps every point of its operands at which the result can lie in z.
#pragma once

#include "power.hpp"
#include "trigonometric.hpp"

namespace interval {

// The points of x whose product with some point of `factor` is in z.
inline Interval mul_reverse(Interval z, Interval factor, Interval x) {
    if (factor.contains(0) && z.contains(0)) return x;
    if (factor.lo < 0 && factor.hi > 0)
        return (x & (z / Interval(factor.lo, 0))) | (x & (z / Interval(0, factor.hi)));
    return x & (z / factor);
}

// Accepts an empty z.
inline Interval abs_reverse(Interval z, Interval x) {
    z = z & kNonnegative;
    return (x & z) | (x & -z);
}

inline Interval powi_reverse(Interval z, std::int64_t n, Interval x) {
    if (n == 0) return z.contains(1) ? x : kEmpty;
    const auto sizes = [n](Interval powers) {
        const Interval roots = root(powers, std::abs(n));
        return n > 0 || roots.empty() ? roots : 1 / roots;
    };
    if (n % 2 == 0) return abs_reverse(sizes(z), x);
    return (x & sizes(z)) | (x & -sizes(-z));
}

// Either x > 0 and log z = y log x, or x = z = 0 and y > 0.
inline void pow_reverse(Interval z, Interval& x, Interval& y) {
    Interval bases = kEmpty, exponents = kEmpty;
    if (x.hi > 0 && z.hi > 0) {
        const Interval log_z = log(z), log_x = mul_reverse(log_z, y, log(x));
        bases = x & exp(log_x);
        if (!bases.empty()) exponents = mul_reverse(log_z, log_x, y);
    }
    if (x.contains(0) && z.contains(0) && y.hi > 0)
        bases = bases | 0, exponents = exponents | (y & kNonnegative);
    x = bases, y = exponents;
}

// Neither operand is below the minimum, and one of them is the minimum.
inline Interval min_reverse(Interval z, Interval other, Interval x) {
    return x & Interval(z.lo, other.lo > z.hi ? z.hi : kInfinity);
}

inline Interval sign_reverse(Interval z, Interval x) {
    return (z.contains(-1) && x.lo < 0 ? x & -kNonnegative : kEmpty) |
           (z.contains(0) ? x & 0 : kEmpty) |
           (z.contains(1) && x.hi > 0 ? x & kNonnegative : kEmpty);
}

inline Interval floor_reverse(Interval z, Interval x) {
    z = integers(z);
    return z.empty() ? kEmpty : x & (z + Interval(0, 1));
}

// `branch(n)` encloses the solutions in the n-th stretch on which the function is monotone, and
// that stretch holds n pi. So each search starts in a stretch that reaches its end of x, and passes
// only over branches that miss x. Beyond 2^50 a period is a few ulps, and the end stays where it
// is.
template <class Branch>
Interval periodic_reverse(Branch branch, Interval x) {
    if (std::fabs(x.lo) < 0x1p50) {
        auto n = static_cast<std::int64_t>(std::floor((x.lo / kPi).lo));
        while (branch(n).hi < x.lo) ++n;
        x.lo = std::max(x.lo, branch(n).lo);
    }
    if (std::fabs(x.hi) < 0x1p50) {
        auto n = static_cast<std::int64_t>(std::ceil((x.hi / kPi).hi));
        while (branch(n).lo > x.hi) --n;
        x.hi = std::min(x.hi, branch(n).hi);
    }
    return x;
}

inline Interval half_turns(std::int64_t n) { return static_cast<double>(n) * kPi; }

inline Interval sin_reverse(Interval z, Interval x) {
    const Interval arc = asin(z);
    if (arc.empty()) return kEmpty;
    return periodic_reverse([arc](std::int64_t n) { return half_turns(n) + (n % 2 ? -arc : arc); },
                            x);
}

inline Interval cos_reverse(Interval z, Interval x) {
    const Interval arc = acos(z);
    if (arc.empty()) return kEmpty;
    return periodic_reverse(
        [arc](std::int64_t n) { return n % 2 ? half_turns(n + 1) - arc : half_turns(n) + arc; }, x);
}

inline Interval tan_reverse(Interval z, Interval x) {
    return periodic_reverse([arc = atan(z)](std::int64_t n) { return half_turns(n) + arc; }, x);
}

// Accepts angles past a right angle, which atan only approaches.
inline Interval atan_reverse(Interval z, Interval x) {
    const double limit = kHalfPi.lo;
    if (z.lo > limit || z.hi < -limit) return kEmpty;
    return x & Interval(z.lo < -limit ? -kInfinity : tan(Interval(z.lo)).lo,
                        z.hi > limit ? kInfinity : tan(Interval(z.hi)).hi);
}

// Each quadrant is mirrored into the first, where y cos(angle) = x sin(angle).
inline void atan2_reverse(Interval z, Interval& y, Interval& x) {
    Interval ys = kEmpty, xs = kEmpty;
    for (const bool below : {false, true}) {
        for (const bool behind : {false, true}) {
            const Interval upper = below ? -z : z;
            const Interval angle = (behind ? kPi - upper : upper) & Interval(0, kHalfPi.hi);
            Interval rise = (below ? -y : y) & kNonnegative, run = (behind ? -x : x) & kNonnegative;
            if (angle.empty() || rise.empty() || run.empty()) continue;
            const Interval sine = sin(angle), cosine = cos(angle) & kNonnegative;
            rise = mul_reverse(run * sine, cosine, rise);
            if (rise.empty()) continue;
            run = mul_reverse(rise * cosine, sine, run);
            if (run.empty() || (rise.is(0) && run.is(0))) continue;
            ys = ys | (below ? -rise : rise), xs = xs | (behind ? -run : run);
        }
    }
    y = ys, x = xs;
}

}  // namespace interval
