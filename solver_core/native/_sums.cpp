// Proved enclosures of matrix products, for Python.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "arrays.hpp"
#include "sums.hpp"

namespace {

using namespace sums;

struct Residuals {
    In<std::int64_t> starts;
    In<std::int32_t> columns;
    In<double> values, tails, head, tail, radius, b, b_tails;
    Out<double> lower, upper;

    Ball ball(std::size_t j) const {
        return {head(j), tail.size() ? tail(j) : 0, radius.size() ? radius(j) : 0};
    }

    Sum begin(std::size_t at) const {
        return {-b(at), -b_tails(at), std::fabs(b_tails(at)), b_tails(at) != 0 ? kSmallest : 0};
    }

    void end(std::size_t at, const Sum& sum, double products) const {
        if (std::isinf(b(at))) {
            lower(at) = upper(at) = -b(at);
            return;
        }
        const double error = sum.radius(products);
        lower(at) = add_down(add_down(sum.head, sum.rest), -error);
        upper(at) = add_up(add_up(sum.head, sum.rest), error);
    }
};

INLINE_FMA void by_rows(const Residuals& r, std::size_t height, std::size_t first_x,
                        std::size_t first_b) {
    for (std::size_t row = 0; row < height; ++row) {
        Sum sum = r.begin(first_b + row);
        const auto start = r.starts(row), stop = std::isinf(sum.head) ? start : r.starts(row + 1);
        for (auto entry = start; entry < stop; ++entry)
            if (const Ball x = r.ball(first_x + r.columns(entry)); !x.is_zero())
                sum.add_product(r.values(entry), r.tails(entry), x);
        r.end(first_b + row, sum, stop - start);
    }
}

INLINE_FMA void by_columns(const Residuals& r, std::vector<Sum>& sums, std::size_t first_x,
                           std::size_t first_b) {
    const std::size_t height = r.starts.size() - 1;
    for (std::size_t j = 0; j < sums.size(); ++j) sums[j] = r.begin(first_b + j);
    for (std::size_t row = 0; row < height; ++row)
        if (const Ball x = r.ball(first_x + row); !x.is_zero())
            for (auto entry = r.starts(row); entry < r.starts(row + 1); ++entry)
                sums[r.columns(entry)].add_product(r.values(entry), r.tails(entry), x);
    for (std::size_t j = 0; j < sums.size(); ++j) r.end(first_b + j, sums[j], height);
}

// Encloses A·x - b, or Aᵀ·x - b, over the ball, for each of several stacked x and b. `tail` and
// `radius` may be empty. Where b is infinite, so is the answer.
void residuals(In<std::int64_t> starts, In<std::int32_t> columns, In<double> values,
               In<double> tails, std::size_t width, bool transposed, In<double> head,
               In<double> tail, In<double> radius, In<double> b, In<double> b_tails,
               Out<double> lower, Out<double> upper) {
    const std::size_t height = starts.size() - 1;
    const std::size_t inputs = transposed ? height : width, outputs = transposed ? width : height;
    if (outputs == 0) return;
    const std::size_t count = b.size() / outputs;
    if (b.size() != count * outputs || head.size() != count * inputs ||
        (tail.size() && tail.size() != head.size()) ||
        (radius.size() && radius.size() != head.size()) || b_tails.size() != b.size() ||
        lower.size() != b.size() || upper.size() != b.size())
        throw std::invalid_argument("the arrays differ in length");
    const Residuals r{starts, columns, values, tails, head, tail, radius, b, b_tails, lower, upper};
    std::vector<Sum> sums(transposed ? width : 0);
    for (std::size_t k = 0; k < count; ++k) {
        if (transposed) by_columns(r, sums, k * inputs, k * outputs);
        else by_rows(r, height, k * inputs, k * outputs);
    }
}

INLINE_FMA double least_sum(const double* lows, const double* highs, const double* lower,
                            const double* upper, std::size_t width) {
    double head = 0, rest = 0;
    for (std::size_t j = 0; j < width; ++j) {
        const double low = lows[j], high = highs[j];
        if (!(low <= high)) return -kInfinity;
        if (low >= 0 && lower[j] == 0) continue;
        double term = kInfinity;
        if (high >= 0)
            term = std::min(multiply_down(std::max(low, 0.0), lower[j]), multiply_down(high, lower[j]));
        if (low < 0)
            term = std::min({term, multiply_down(std::min(high, 0.0), upper[j]),
                             multiply_down(low, upper[j])});
        if (term == 0) continue;
        const double sum = head + term;
        rest = add_down(rest, sum_error(head, term, sum));
        head = sum;
    }
    return add_down(head, rest);
}

// A lower bound on Σ w·x over w in [w_lower, w_upper] and x in [lower, upper], for stacked w.
void least_sums(In<double> w_lower, In<double> w_upper, In<double> lower, In<double> upper,
                Out<double> out) {
    const std::size_t width = lower.size();
    if (upper.size() != width || w_lower.size() != out.size() * width ||
        w_upper.size() != w_lower.size())
        throw std::invalid_argument("the arrays differ in length");
    for (std::size_t k = 0; k < out.size(); ++k)
        out(k) = least_sum(w_lower.data() + k * width, w_upper.data() + k * width, lower.data(),
                           upper.data(), width);
}

// The entries of one row. If they are `full`, entry p is in column p.
struct Row {
    const double* values;
    const std::int32_t* columns;
    std::int64_t length;
    bool full;
};

WIDE void add_scaled(const Row& row, double factor, double spread, double* __restrict centres,
                     double* __restrict errors) {
    const double* a = row.values;
    const auto add = [&](auto p, auto j) {
        centres[j] += a[p] * factor, errors[j] += std::fabs(a[p]) * spread;
    };
    if (row.full)
        for (std::int64_t p = 0; p < row.length; ++p) add(p, p);
    else
        for (std::int64_t p = 0; p < row.length; ++p) add(p, row.columns[p]);
}

// Adds to `centre` and `error`, and returns the largest term of the error.
WIDE double add_product(const Row& row, const double* x, const double* spread, double& centre,
                        double& error) {
    constexpr int kLanes = 8;  // sums side by side, which the compiler turns into vectors
    const double* a = row.values;
    double centres[kLanes] = {}, errors[kLanes] = {}, most[kLanes] = {};
    const auto add = [&](int lane, auto p, auto j) {
        const double term = std::fabs(a[p]) * spread[j];
        centres[lane] += a[p] * x[j], errors[lane] += term;
        most[lane] = most[lane] > term ? most[lane] : term;
    };
    std::int64_t p = 0;
    for (; row.full && p + kLanes <= row.length; p += kLanes)
        for (int lane = 0; lane < kLanes; ++lane) add(lane, p + lane, p + lane);
    for (; p < row.length; ++p) add(0, p, row.columns[p]);
    for (int lane = 0; lane < kLanes; ++lane) centre += centres[lane], error += errors[lane];
    return *std::max_element(most, most + kLanes);
}

// A·x - b, or Aᵀ·x - b, in plain doubles and with no tails, over all x within `radius` of `head`.
// `widest` gets the largest |a|·radius of each row, roughly.
//
// A sum of k products, in any order, errs by k·2^-53 of its terms' sizes to first order, and an
// entry is within 2^-53 of its double. So a radius widened by (k + 4)·2^-52·(|head| + radius)
// covers both, and the rounding of the radii's own sum; b is one more term. An entry or a product
// that underflows errs by under kSmallest, times |x| at most, which `floor` covers many times over.
void rough_residuals(In<std::int64_t> starts, In<std::int32_t> columns, In<double> values,
                     bool ordered, bool transposed, In<double> head, In<double> radius,
                     In<double> b, Out<double> lower, Out<double> upper, Out<double> widest) {
    const std::size_t height = starts.size() - 1, inputs = head.size(), outputs = lower.size();
    if (radius.size() != inputs || upper.size() != outputs || widest.size() != height ||
        b.size() != outputs || (transposed ? inputs : outputs) != height)
        throw std::invalid_argument("the arrays differ in length");
    const double *x = head.data(), *r = radius.data(), terms = inputs + 4.0;
    const std::int64_t width = transposed ? outputs : inputs;
    std::vector<double> spread(inputs);
    double floor = 1, *centres = lower.data(), *errors = upper.data();
    for (std::size_t j = 0; j < inputs; ++j) {
        const double size = std::fabs(x[j]) + r[j];
        spread[j] = size == 0 ? 0 : r[j] + terms * 0x1p-52 * size + 0x1p-1000;
        floor += size;
    }
    floor *= terms * 0x1p-1000;
    for (std::size_t i = 0; i < outputs; ++i)
        centres[i] = -b(i), errors[i] = terms * 0x1p-52 * std::fabs(b(i));
    for (std::size_t i = 0; i < height; ++i) {
        const auto start = starts(i), length = starts(i + 1) - start;
        const Row row{values.data() + start, columns.data() + start, length,
                      ordered && length == width};
        widest(i) = transposed ? 0 : add_product(row, x, spread.data(), centres[i], errors[i]);
        if (transposed && spread[i] != 0) add_scaled(row, x[i], spread[i], centres, errors);
    }
    for (std::size_t i = 0; i < outputs; ++i) {
        // The last term covers the rounding of the two ends. An overflow leaves NaN or infinity.
        const double centre = centres[i];
        const double error = errors[i] + floor + 0x1p-51 * (std::fabs(centre) + errors[i]);
        const bool is_finite = error < kInfinity;
        lower(i) = is_finite ? centre - error : -kInfinity;
        upper(i) = is_finite ? centre + error : kInfinity;
    }
}

// Whether the columns of every row ascend strictly.
WIDE bool is_ordered(In<std::int64_t> starts, In<std::int32_t> columns) {
    const std::int32_t* at = columns.data();
    int falls = 0;
    for (std::size_t row = 1; row < starts.size(); ++row)
        for (auto p = starts(row - 1) + 1, stop = starts(row); p < stop; ++p)
            falls |= at[p - 1] >= at[p];
    return !falls;
}

// Lists the entries in the kept columns, and where each row's begin. `entries` has room for all.
void entries_on(In<std::int64_t> starts, In<std::int32_t> columns, bool ordered, In<bool> kept,
                In<std::int64_t> kept_columns, Out<std::int64_t> new_starts,
                Out<std::int64_t> entries) {
    if (new_starts.size() != starts.size() || entries.size() != columns.size())
        throw std::invalid_argument("the arrays differ in length");
    const std::int32_t* at = columns.data();
    const bool* is_kept = kept.data();
    std::int64_t count = new_starts(0) = 0, *out = entries.data();
    for (std::size_t row = 1; row < starts.size(); new_starts(row++) = count) {
        const auto start = starts(row - 1), stop = starts(row);
        if (ordered && stop - start == std::int64_t(kept.size()))
            for (std::size_t k = 0; k < kept_columns.size(); ++k)
                out[count++] = start + kept_columns(k);
        else
            for (auto p = start; p < stop; ++p) out[count] = p, count += is_kept[at[p]];
    }
}

}  // namespace

NB_MODULE(_sums, module) {
    const auto in = nb::arg();
    const auto out = nb::arg().noconvert();
    module.def("residuals", residuals, in, in, in, in, in, in, in, in, in, in, in, out, out,
               WithoutGil());
    module.def("rough_residuals", rough_residuals, in, in, in, in, in, in, in, in, out, out, out,
               WithoutGil());
    module.def("is_ordered", is_ordered, WithoutGil());
    module.def("entries_on", entries_on, in, in, in, in, in, out, out, WithoutGil());
    module.def("least_sums", least_sums, in, in, in, in, out, WithoutGil());
}
