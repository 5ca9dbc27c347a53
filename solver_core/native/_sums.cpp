// Proved enclosures of sums of products. They need only IEEE rounding to nearest: every rounding
// error is recovered exactly, or bounded. An overflow gives an infinite end, never NaN.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <stdexcept>

#include "arrays.hpp"

namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kSmallest = std::numeric_limits<double>::denorm_min();
// At or above this size, the rounding error of a product is itself a double.
constexpr double kSafe = 0x1p-968;

// Knuth's two-sum: a + b = sum + the result, exactly, unless the sum overflows (then NaN).
inline double sum_error(double a, double b, double sum) {
    const double b_part = sum - a;
    return (a - (sum - b_part)) + (b - b_part);
}

inline double step_down(double x) { return std::nextafter(x, -kInfinity); }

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

    double radius(double small_terms) const {
        const double rounding = size == 0 ? 0 : (small_terms + 32) * 0x1p-52 * size + kSmallest;
        return rounding + 2 * slack;
    }
};

// Encloses A·x - b for every x within `radius` of head + tail, for each of several stacked x and b.
// An exact entry is value + tail, give or take 2^-50 of the tail and kSmallest. `tail` and
// `radius` may be empty. Where b is infinite, so is the answer.
void residuals(In<std::int64_t> starts, In<std::int32_t> columns, In<double> values,
               In<double> tails, std::size_t width, In<double> head, In<double> tail,
               In<double> radius, In<double> b, In<double> b_tails, Out<double> lower,
               Out<double> upper) {
    const std::size_t height = starts.size() - 1, count = height ? b.size() / height : 0;
    const bool has_tail = tail.size() != 0, has_radius = radius.size() != 0;
    if (height == 0) return;
    if (b.size() != count * height || head.size() != count * width ||
        (has_tail && tail.size() != head.size()) || (has_radius && radius.size() != head.size()) ||
        b_tails.size() != b.size() || lower.size() != b.size() || upper.size() != b.size())
        throw std::invalid_argument("the arrays differ in length");

    for (std::size_t at = 0; at < b.size(); ++at) {
        if (std::isinf(b(at))) {
            lower(at) = upper(at) = -b(at);
            continue;
        }
        const std::size_t row = at % height, first = at / height * width;
        Sum sum;
        sum.add_large(-b(at));
        sum.add_small(-b_tails(at));
        if (b_tails(at) != 0) sum.slack += kSmallest;
        for (auto entry = starts(row); entry < starts(row + 1); ++entry) {
            const std::size_t j = first + columns(entry);
            const double a = values(entry), a_tail = tails(entry), x = head(j);
            const double x_tail = has_tail ? tail(j) : 0, spread = has_radius ? radius(j) : 0;
            if (x == 0 && x_tail == 0 && spread == 0) continue;
            const double product = sum.times(a, x);
            sum.add_large(product);
            sum.add_small(std::fma(a, x, -product));
            sum.add_small(sum.times(a_tail, x));
            if (x_tail != 0) {
                sum.add_small(sum.times(a, x_tail));
                sum.add_small(sum.times(a_tail, x_tail));
            }
            if (spread != 0) sum.slack += (std::fabs(a) + std::fabs(a_tail)) * spread + kSmallest;
            if (a_tail != 0 && std::fabs(a_tail) < kSafe)
                sum.slack += kSmallest * (2 + std::fabs(x) + std::fabs(x_tail) + spread);
        }
        const double error = sum.radius(5.0 * (starts(row + 1) - starts(row)) + 2);
        lower(at) = add_down(add_down(sum.head, sum.rest), -error);
        upper(at) = add_up(add_up(sum.head, sum.rest), error);
    }
}

// A lower bound on Σ w·x over w in [w_lower, w_upper] and x in [lower, upper], for stacked w.
void least_sums(In<double> w_lower, In<double> w_upper, In<double> lower, In<double> upper,
                Out<double> out) {
    const std::size_t width = lower.size();
    if (upper.size() != width || w_lower.size() != out.size() * width ||
        w_upper.size() != w_lower.size())
        throw std::invalid_argument("the arrays differ in length");
    for (std::size_t k = 0; k < out.size(); ++k) {
        double head = 0, rest = 0;
        for (std::size_t j = 0; j < width; ++j) {
            const double low = w_lower(k * width + j), high = w_upper(k * width + j);
            if (std::isnan(low) || std::isnan(high)) head = -kInfinity;
            double term = kInfinity;
            if (high >= 0)
                term = std::min(multiply_down(std::max(low, 0.0), lower(j)),
                                multiply_down(high, lower(j)));
            if (low < 0)
                term = std::min({term, multiply_down(std::min(high, 0.0), upper(j)),
                                 multiply_down(low, upper(j))});
            const double sum = head + term;
            rest = add_down(rest, sum_error(head, term, sum));
            head = sum;
        }
        out(k) = add_down(head, rest);
    }
}

}  // namespace

NB_MODULE(_sums, module) {
    const auto in = nb::arg();
    const auto out = nb::arg().noconvert();
    module.def("residuals", residuals, in, in, in, in, in, in, in, in, in, in, out, out,
               WithoutGil());
    module.def("least_sums", least_sums, in, in, in, in, out, WithoutGil());
}
