// Between the arrays of solver_core.linear.warm and the types of this folder.
#pragma once

#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>

#include <stdexcept>

#include "../arrays.hpp"
#include "interior.hpp"

namespace bounds {

using NumberArrays = std::pair<In<double>, In<double>>;  // values and tails
using LimitArrays = std::pair<NumberArrays, NumberArrays>;
// Starts, columns, entries, their denominators, and sides.
using RowArrays =
    std::tuple<In<std::int64_t>, In<Index>, NumberArrays, In<std::int32_t>, LimitArrays>;
using InteriorArrays =
    std::tuple<LimitArrays, In<std::uint8_t>, In<double>, In<double>, In<double>, In<double>>;

template <class T>
using Owned = nb::ndarray<nb::numpy, T, nb::ndim<1>>;

inline void require(bool holds, const char* fault = "the arrays do not fit the system") {
    if (!holds) throw std::invalid_argument(fault);
}

// Needs the GIL.
template <class T>
Owned<T> owned(std::vector<T> items) {
    auto* held = new std::vector<T>(std::move(items));
    const nb::capsule owner(held,
                            [](void* each) noexcept { delete static_cast<std::vector<T>*>(each); });
    return Owned<T>(held->data(), {held->size()}, owner);
}

// The meter may be used without the GIL.
inline void ask(Meter& meter, nb::handle budget) {
    meter.stopped = false;
    meter.is_stopped = [budget] {
        const nb::gil_scoped_acquire held;
        return !budget.attr("stopped_by").is_none();
    };
}

// Where one block lies in a system whose blocks follow each other.
struct Extent {
    std::size_t column, row, width, height;

    std::size_t first() const {
        return column + row;
    }  // in an array of columns, then rows, by block
    std::size_t size() const { return width + height; }
};

inline void append(Limits& limits, const LimitArrays& arrays, std::size_t first,
                   std::size_t count) {
    const auto& [lower, upper] = arrays;
    for (const auto* array : {&lower.first, &lower.second, &upper.first, &upper.second})
        require(first + count <= array->size());
    for (std::size_t k = first; k < first + count; ++k) {
        limits.lower.push_back({lower.first(k), lower.second(k)});
        limits.upper.push_back({upper.first(k), upper.second(k)});
    }
}

inline void append_rows(System& system, const RowArrays& rows, Extent block) {
    const auto& [starts, columns, entries, denominators, sides] = rows;
    const std::size_t count = columns.size();
    require(block.row + block.height < starts.size() && entries.first.size() == count &&
            entries.second.size() == count && denominators.size() == count);
    for (std::size_t i = block.row; i < block.row + block.height; ++i) {
        require(0 <= starts(i) && starts(i) <= starts(i + 1) &&
                std::size_t(starts(i + 1)) <= count);
        for (auto at = starts(i); at < starts(i + 1); ++at) {
            const std::size_t column = columns(at) - block.column;
            require(column < block.width, "a row names a variable outside its block");
            system.terms.push_back(
                {Index(column), denominators(at), {entries.first(at), entries.second(at)}});
        }
        system.starts.push_back(system.terms.size());
    }
    append(system.limits, sides, block.row, block.height);
}

inline System read_system(const RowArrays& rows, const LimitArrays& bounds, Extent block) {
    System system;
    system.width = block.width;
    system.limits.lower.reserve(block.size()), system.limits.upper.reserve(block.size());
    append(system.limits, bounds, block.column, block.width);
    append_rows(system, rows, block);
    return system;
}

// These arrays have all the columns of a system of this width, and then all its rows.
inline Interior read_interior(const InteriorArrays& arrays, std::size_t width, Extent block) {
    const auto& [limits, roles, spreads, below, above, centre] = arrays;
    Interior interior;
    for (const auto& [first, count] :
         {std::pair{block.column, block.width}, {width + block.row, block.height}}) {
        const auto copy = [first = first, count = count](auto& target, const auto& source) {
            require(first + count <= source.size());
            target.insert(target.end(), source.data() + first, source.data() + first + count);
        };
        append(interior.limits, limits, first, count);
        copy(interior.roles, roles), copy(interior.spreads, spreads);
        copy(interior.slacks_below, below), copy(interior.slacks_above, above);
    }
    require(centre.size() == 2 * width);
    interior.centre.assign(centre.data() + 2 * block.column,
                           centre.data() + 2 * (block.column + block.width));
    return interior;
}

}  // namespace bounds
