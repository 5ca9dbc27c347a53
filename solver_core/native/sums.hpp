// Enclosures of sums of products. They need only IEEE rounding to nearest: every rounding error
// is recovered exactly, or bounded. An overflow gives an infinite end, never NaN.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

namespace sums {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kSmallest = std::numeric_limits<double>::denorm_min();
// At or above this size, the rounding error of a product is itself a double.
constexpr double kSafe = 0x1p-968;

// Knuth's two-sum: a + b = sum + the result, exactly, unless the sum overflows (then NaN).
inline double sum_error(double a, double b, double sum) {
    const double b_part = sum - a;
    return (a - (sum - b_part)) + (b - b_part);
}

inline double step_down(double x) {
    if (x == 0) return -kSmallest;
    if (!(x > -kInfinity)) return -kInfinity;
    std::int64_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    bits += x > 0 ? -1 : 1;
    std::memcpy(&x, &bits, sizeof bits);
    return x;
}

inline double add_down(double a, double b) {
    const double sum = a + b;
    if (std::isnan(sum)) return -kInfinity;
    return sum_error(a, b, sum) >= 0 ? sum : step_down(sum);
}

inline double add_up(double a, double b) { return 0.0 - add_down(-a, -b); }

// Zero times an infinite end is zero: the end stands for finite values.
inline double multiply_down(double a, double b) {
    if (a == 0 || b == 0) return 0;
    const double product = a * b;
    return std::fabs(product) >= kSafe && std::fma(a, b, -product) >= 0 ? product
                                                                        : step_down(product);
}

struct Ball {
    double head, tail, radius;
    bool is_zero() const { return head == 0 && tail == 0 && radius == 0; }
};

// The true sum is head + (the small terms, whose rounded sum is rest) ± (the slack terms).
// Summing k small terms errs by at most k·2^-53·size to first order, and each is itself within
// 2^-49 of its true value, so (k + 32)·2^-52·size covers both. Slack counts double, for its own
// rounding. A sum whose every operation is exact keeps radius 0.
struct Sum {
    double head = 0, rest = 0, size = 0, slack = 0;

    void add_small(double term) {
        rest += term;
        size += std::fabs(term);
    }

    void add_large(double term) {
        const double sum = head + term;
        add_small(sum_error(head, term, sum));
        head = sum;
    }

    // An underflowing product errs by under kSmallest.
    double times(double a, double b) {
        const double product = a * b;
        if (std::fabs(product) < kSafe && a != 0 && b != 0) slack += kSmallest;
        return product;
    }

    // An exact entry is a + a_tail, give or take 2^-50 of the tail and kSmallest.
    void add_product(double a, double a_tail, const Ball& x) {
        const double product = times(a, x.head);
        add_large(product);
        add_small(std::fma(a, x.head, -product));
        add_small(times(a_tail, x.head));
        if (x.tail != 0) {
            add_small(times(a, x.tail));
            add_small(times(a_tail, x.tail));
        }
        if (x.radius != 0) slack += (std::fabs(a) + std::fabs(a_tail)) * x.radius + kSmallest;
        if (std::fabs(a_tail) < kSafe && a_tail != 0)
            slack += kSmallest * (2 + std::fabs(x.head) + std::fabs(x.tail) + x.radius);
    }

    double radius(double products) const {
        const double small_terms = 5 * products + 2;
        const double rounding = size == 0 ? 0 : (small_terms + 32) * 0x1p-52 * size + kSmallest;
        return rounding + 2 * slack;
    }
};

}  // namespace sums
