// Between the arrays of solver_core.propagation.arrays and the interval kernels' own types.
#pragma once

#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>

#include "arrays.hpp"
#include "interval/rows.hpp"

namespace interval {

using Ends = std::pair<In<double>, In<double>>;
using GraphArrays = std::tuple<In<std::uint8_t>, In<Index>, In<Index>, Ends>;
using RowArrays = std::tuple<In<std::int64_t>, In<Index>, Ends, Ends>;

constexpr const char* kMismatch = "the arrays differ in length";

template <class Array>
std::vector<Interval> read(const Array& lower, const Array& upper) {
    require(lower.size() == upper.size(), kMismatch);
    std::vector<Interval> intervals(lower.size());
    for (std::size_t i = 0; i < intervals.size(); ++i) intervals[i] = between(lower(i), upper(i));
    return intervals;
}

// Writes -0 as 0. It looks at bits, so the caller's floating-point environment plays no part.
inline void write(Interval x, Out<double>& lower, Out<double>& upper, std::size_t i) {
    const auto tidy = [](double end) {
        constexpr double negative_zero = -0.0;
        return std::memcmp(&end, &negative_zero, sizeof end) ? end : 0.0;
    };
    lower(i) = tidy(x.lo);
    upper(i) = tidy(x.hi);
}

inline Graph read_graph(const GraphArrays& arrays, std::size_t variables) {
    const auto& [op, left, right, constants] = arrays;
    require(left.size() == op.size() && right.size() == op.size(), kMismatch);
    Graph graph{op.data(), left.data(), right.data(),
                op.size(), variables,   read(constants.first, constants.second)};
    graph.constants.push_back(kPi);
    return graph;
}

inline Rows read_rows(const RowArrays& arrays, std::size_t variables) {
    const auto& [starts, columns, coefficients, sides] = arrays;
    Rows rows{{starts.data(), starts.data() + starts.size()},
              {columns.data(), columns.data() + columns.size()},
              read(coefficients.first, coefficients.second),
              read(sides.first, sides.second)};
    require(starts.size() == rows.size() + 1 && columns.size() == rows.coefficients.size(),
            kMismatch);
    require(std::is_sorted(rows.starts.begin(), rows.starts.end()) &&
                rows.starts.back() == columns.size(),
            "the row starts do not rise to the number of entries");
    for (std::size_t k = 0; k < columns.size(); ++k) {
        require(is_index(columns(k), variables), "a row names an unknown variable");
        require(!rows.coefficients[k].empty(), "a coefficient holds no real number");
    }
    return rows;
}

}  // namespace interval
