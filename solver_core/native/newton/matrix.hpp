// A sparse matrix in doubles: its products and its scaling.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <utility>
#include <vector>

#include "../arrays.hpp"

using Vector = std::vector<double>;

// Compressed rows with ascending, distinct columns, so that a full row needs no indices.
struct Matrix {
    In<int64_t> start_array;
    In<int32_t> column_array;
    In<double> value_array;
    int height, width;
    const int64_t* starts = start_array.data();
    const int32_t* columns = column_array.data();
    const double* values = value_array.data();
    const Matrix* by_columns = nullptr;  // the transpose, if products run faster through it

    Matrix(In<int64_t> s, In<int32_t> c, In<double> v, int n)
        : start_array(s), column_array(c), value_array(v), height(s.size() - 1), width(n) {}

    // With `sizes`, each product sums the absolute values of its terms.
    template <bool sizes = false>
    void times(const double* x, double* out) const {
        by_columns ? by_columns->scatter<sizes>(x, out) : gather<sizes>(x, out);
    }

    template <bool sizes = false>
    void transposed_times(const double* y, double* out) const {
        by_columns ? by_columns->gather<sizes>(y, out) : scatter<sizes>(y, out);
    }

    template <bool sizes>
    WIDE void gather(const double* x, double* out) const {
        for (int i = 0; i < height; ++i) {
            const double* a = values + starts[i];
            const int32_t* at = columns + starts[i];
            int length = starts[i + 1] - starts[i], p = 0;
            double sum = 0;
            if (length >= 16) {
                double sums[8] = {};
                if (length == width)
                    for (; p + 8 <= length; p += 8)
                        for (int q = 0; q < 8; ++q) sums[q] += term<sizes>(a[p + q] * x[p + q]);
                for (; p + 4 <= length; p += 4)
                    for (int q = 0; q < 4; ++q) sums[q] += term<sizes>(a[p + q] * x[at[p + q]]);
                for (double part : sums) sum += part;
            }
            for (; p < length; ++p) sum += term<sizes>(a[p] * x[at[p]]);
            out[i] = sum;
        }
    }

    template <bool sizes>
    WIDE void scatter(const double* y, double* out) const {
        std::fill_n(out, width, 0.0);
        for (int i = 0; i < height; ++i)
            if (y[i] != 0) add_row<sizes>(i, y[i], out);
    }

    template <bool sizes = false>
    void add_row(int i, double factor, double* out) const {
        const double* a = values + starts[i];
        const int32_t* at = columns + starts[i];
        int length = starts[i + 1] - starts[i];
        if (length == width)
            for (int p = 0; p < length; ++p) out[p] += term<sizes>(factor * a[p]);
        else
            for (int p = 0; p < length; ++p) out[at[p]] += term<sizes>(factor * a[p]);
    }

    template <bool sizes>
    static double term(double value) { return sizes ? std::fabs(value) : value; }
};

// `starts` comes filled with zeros, and has two places more than A has columns.
inline void transpose(const Matrix& a, Out<int64_t> starts, Out<int32_t> rows, Out<double> values) {
    int64_t* next = starts.data() + 1;
    for (int64_t p = 0; p < a.starts[a.height]; ++p) ++next[a.columns[p] + 1];
    for (int j = 0; j < a.width; ++j) next[j + 1] += next[j];
    for (int i = 0; i < a.height; ++i)
        for (auto p = a.starts[i]; p < a.starts[i + 1]; ++p) {
            const auto place = next[a.columns[p]]++;
            rows.data()[place] = i, values.data()[place] = a.values[p];
        }
}

// Each row with a direction marks the `count` columns that move it that way most cheaply, and
// notes all that move it that way at all.
inline void nominate(const Matrix& a, In<double> directions, In<double> costs, int count,
                     Out<bool> helpful, Out<bool> nominated) {
    const double* cost = costs.data();
    bool* helps = helpful.data();
    std::vector<std::pair<double, int>> best;  // a heap of prices and columns
    for (int i = 0; i < a.height; ++i) {
        const int64_t start = a.starts[i], stop = a.starts[i + 1];
        const double direction = directions(i);
        if (direction == 0 || start == stop) continue;
        best.assign(count, {HUGE_VAL, -1});
        double dearest = HUGE_VAL;
        const auto scan = [&](int64_t p, int64_t end) {
            for (; p < end; ++p) {
                const double help = direction * a.values[p];
                const int j = a.columns[p];
                if (!(help > 0)) continue;
                helps[j] = true;
                if (!(cost[j] < dearest * help)) continue;
                std::pop_heap(best.begin(), best.end());
                best.back() = {cost[j] / help, j};
                std::push_heap(best.begin(), best.end());
                dearest = best.front().first;
            }
        };
        // Rows begin at scattered places, so that equal costs do not all go to the same columns.
        const int64_t middle = start + uint64_t(i) * 2654435761u % (stop - start);
        scan(middle, stop), scan(start, middle);
        for (const auto& [price, j] : best)
            if (j >= 0) nominated(j) = true;
    }
}

// Within 0.05 of log2|value|, read off its bits.
inline double rough_log2(double value) {
    int64_t bits;
    std::memcpy(&bits, &value, sizeof bits);
    return (bits & INT64_MAX) * 0x1p-52 - 1022.957;
}

// Powers of two, for the columns and then the rows, that bring each one's geometric mean near 1.
inline void equilibrate(const Matrix& a, int passes, Out<double> units, Out<double> scaled) {
    double *column = units.data(), *row = column + a.width;
    Vector sums(a.width), counts(a.width);
    double *logs = scaled.data();
    std::fill_n(column, units.size(), 0.0);
    for (size_t p = 0; p < scaled.size(); ++p)
        logs[p] = rough_log2(a.values[p]), counts[a.columns[p]] += a.values[p] != 0;
    while (passes--) {
        for (int i = 0; i < a.height; ++i) {
            const auto start = a.starts[i], stop = a.starts[i + 1];
            double sum = 0;
            int count = 0;
            for (auto p = start; p < stop; ++p)
                if (a.values[p] != 0) sum += logs[p] + column[a.columns[p]], ++count;
            const double mean = row[i] = sum / std::max(count, 1);
            for (auto p = start; p < stop; ++p)
                if (a.values[p] != 0) sums[a.columns[p]] += mean - logs[p];
        }
        for (int j = 0; j < a.width; ++j) column[j] = sums[j] / std::max(counts[j], 1.0), sums[j] = 0;
    }
    for (size_t j = 0; j < units.size(); ++j) {
        const int64_t bits = (int64_t(std::clamp(column[j], -500.0, 500.0) + 500.5) + 523) << 52;
        std::memcpy(column + j, &bits, sizeof bits);
    }
    for (int i = 0; i < a.height; ++i) {
        const double shrink = 1 / row[i];
        for (auto p = a.starts[i]; p < a.starts[i + 1]; ++p)
            scaled(p) = a.values[p] * (column[a.columns[p]] * shrink);
    }
}
