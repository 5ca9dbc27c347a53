// The circular functions and their inverses.
#pragma once

#include "series.hpp"

namespace interval {

constexpr Interval kPi{0x1.921fb54442d18p+1, 0x1.921fb54442d19p+1};
constexpr Interval kHalfPi{0x1.921fb54442d18p+0, 0x1.921fb54442d19p+0};

// The binary digits of 2 / pi, after one word of zeros.
constexpr std::uint64_t kTwoOverPi[] = {
    0x0000000000000000, 0xa2f9836e4e441529, 0xfc2757d1f534ddc0, 0xdb6295993c439041,
    0xfe5163abdebbc561, 0xb7246e3a424dd2e0, 0x06492eea09d1921c, 0xfe1deb1cb129a73e,
    0xe88235f52ebb4484, 0xe99c7026b45f7e41, 0x3991d639835339f4, 0x9c845f8bbdf9283b,
    0x1ff897ffde05980f, 0xef2f118b5a0a6d1f, 0x6d367ecf27cb09b7, 0x4f463f669e5fea2d,
    0x7527bac7ebe5f17b, 0x3d0739f78a5292ea, 0x6bfb5fb11f8d5d08, 0x56033046fc7b6bab,
};
constexpr std::uint64_t kHalfPiDigits = 0xc90fdaa22168c234;  // floor(2^63 pi / 2)

// atan(k / 8)
constexpr Interval kArcOfEighths[] = {
    {0, 0},
    {0x1.fd5ba9aac2f6dp-4, 0x1.fd5ba9aac2f6ep-4},
    {0x1.f5b75f92c80ddp-3, 0x1.f5b75f92c80dep-3},
    {0x1.6f61941e4def0p-2, 0x1.6f61941e4def1p-2},
    {0x1.dac670561bb4fp-2, 0x1.dac670561bb50p-2},
    {0x1.1e00babdefeb3p-1, 0x1.1e00babdefeb4p-1},
    {0x1.4978fa3269ee1p-1, 0x1.4978fa3269ee2p-1},
    {0x1.700a7c5784633p-1, 0x1.700a7c5784634p-1},
    {0x1.921fb54442d18p-1, 0x1.921fb54442d19p-1},
};

// A finite x as quarters * pi / 2 + rest, with `quarters` modulo 8 and |rest| about pi / 4 at most.
struct Angle {
    unsigned quarters = 0;
    Interval rest;

    // Payne and Hanek's reduction, in integers. With |x| = m 2^e, earlier digits of 2 / pi add
    // multiples of 8 to the product, and all that is cut off adds under 2^-123 to the rest.
    explicit Angle(double x) : rest(x) {
        if (std::fabs(x) <= 0.785) return;
        using Wide = unsigned __int128;
        int exponent;
        const Wide m = static_cast<std::uint64_t>(std::frexp(std::fabs(x), &exponent) * 0x1p53);
        const int first = exponent + 8;
        const auto digits = [first](int word) {
            const std::uint64_t* pair = kTwoOverPi + first / 64 + word;
            return static_cast<std::uint64_t>((Wide{pair[0]} << 64 | pair[1]) >> (64 - first % 64));
        };
        const Wide turns = (m * digits(0) << 64) + m * digits(1) + (m * digits(2) >> 64);
        quarters = static_cast<unsigned>((turns + (Wide{1} << 124)) >> 125);

        // The fraction's leading 64 bits times those of pi / 2 fall short by under 3 units.
        const bool before = turns >> 124 & 1;
        const Wide fraction = before ? -(turns << 3) : turns << 3;
        const int zeros = __builtin_clzll(static_cast<std::uint64_t>(fraction >> 64) | 1);
        const auto size =
            static_cast<std::uint64_t>((fraction << zeros >> 64) * kHalfPiDigits >> 64);
        const double unit = power_of_two(-63 - zeros);
        const double head = static_cast<std::int64_t>(size >> 11) * 2048.0;
        const double low = static_cast<int>(size & 2047);
        rest = head * unit + (Interval(low, low + 3) * unit + Interval(-0x1p-123, 0x1p-123));
        if (before != (x < 0)) rest = -rest;
        if (x < 0) quarters = -quarters % 8;
    }

    // sin(x + shift * pi / 2)
    Interval sine(unsigned shift) const {
        const unsigned quadrant = quarters + shift;
        const Interval t = square(rest);
        const Interval value = quadrant & 1 ? 1 - t * (0.5 - t * kCosineSeries(-t))
                                            : rest - rest * (t * kSineSeries(-t));
        return quadrant & 2 ? -value : value;
    }

    Interval tangent() const { return sine(0) / sine(1); }
};

// Bit j is set if a multiple k pi / 2 with k = j modulo 4 may lie above `from` and not above `to`.
// They must be under 7 apart, so that counting modulo 8 is enough.
inline unsigned axes_crossed(const Angle& from, const Angle& to) {
    const unsigned first = from.quarters - (from.rest.lo < 0),
                   last = to.quarters - (to.rest.hi < 0);
    unsigned axes = 0;
    for (unsigned k = (last - first) % 8; k > 0; --k) axes |= 1u << (first + k) % 4;
    return axes;
}

inline Interval shifted_sine(Interval x, unsigned shift) {
    if (x.width() >= 7) return kUnit;
    const Angle from(x.lo);
    if (x.lo == x.hi) return from.sine(shift) & kUnit;
    const Angle to(x.hi);
    const unsigned axes = axes_crossed(from, to);
    const bool peak = axes >> (1 - shift) & 1, trough = axes >> (3 - shift) & 1;
    if (peak && trough) return kUnit;
    const Interval ends = (from.sine(shift) | to.sine(shift)) & kUnit;
    return {trough ? -1 : ends.lo, peak ? 1 : ends.hi};
}

inline Interval sin(Interval x) { return shifted_sine(x, 0); }
inline Interval cos(Interval x) { return shifted_sine(x, 1); }

// Bounded only if x holds no pole.
inline Interval tan(Interval x) {
    if (x.width() >= 7) return kReals;
    const Angle from(x.lo), to(x.hi);
    return axes_crossed(from, to) & 0b1010 ? kReals : from.tangent() | to.tangent();
}

namespace at {

// atan q = atan c + atan((q - c) / (1 + q c)), for a thin q from 0 to about 1.
inline Interval small_atan(Interval q) {
    const int eighths = static_cast<int>(std::min(q.lo, 1.0) * 8);
    const double c = eighths * 0.125;
    const Interval r = (q - c) / (1 + q * c), t = square(r);
    return kArcOfEighths[eighths] + (r - r * (t * kArcSeries(-t)));
}

// The angle of (x, y), for thin operands that are not negative and not both zero.
inline Interval angle(Interval y, Interval x) {
    return y.hi <= x.hi ? small_atan(y / x) : kHalfPi - small_atan(x / y);
}

// sqrt(1 - x^2), for x from 0 to 1.
inline Interval other_leg(Interval x) {
    return sqrt(x.hi < 0.7 ? 1 - square(x) : (1 - x) * (1 + x));
}

inline Interval asin(double x) { return angle(x, other_leg(x)); }

inline Interval acos(double x) {
    const Interval acute = angle(other_leg(std::fabs(x)), std::fabs(x));
    return x < 0 ? kPi - acute : acute;
}

inline Interval atan2(double y, double x) {
    if (x == 0 && y == 0) return kEmpty;
    double rise = std::fabs(y), run = std::fabs(x);
    if (std::isinf(rise) || std::isinf(run)) rise = std::isinf(rise), run = std::isinf(run);
    const Interval upper = x < 0 ? kPi - angle(rise, run) : angle(rise, run);
    return y < 0 ? -upper : upper;
}

}  // namespace at

// These three accept an empty interval.
inline Interval asin(Interval x) { return increasing_odd(at::asin, x & kUnit); }

inline Interval acos(Interval x) {
    return -increasing([](double end) { return -at::acos(end); }, x & kUnit);
}

inline Interval atan(Interval x) {
    return increasing([](double end) { return at::atan2(end, 1); }, x);
}

// A box that does not cross the cut along the negative x axis has its extreme angles at corners.
inline Interval atan2(Interval y, Interval x) {
    if (x.lo < 0 && y.lo < 0 && y.hi >= 0) return kPi | -kPi;
    return at::atan2(y.lo, x.lo) | at::atan2(y.lo, x.hi) | at::atan2(y.hi, x.lo) |
           at::atan2(y.hi, x.hi);
}

}  // namespace interval
