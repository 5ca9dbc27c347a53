// Linear constraints in compressed rows, and their revision.
#pragma once

#include "graph.hpp"

namespace interval {

struct Rows {
    std::vector<std::size_t> starts{0};
    std::vector<Index> columns;
    std::vector<Interval> coefficients, sides;

    std::size_t size() const { return sides.size(); }
    std::size_t length(std::size_t row) const { return starts[row + 1] - starts[row]; }

    template <class Visit>
    void each_variable(std::size_t row, Visit visit) const {
        for (std::size_t k = starts[row]; k < starts[row + 1]; ++k) visit(columns[k]);
    }

    // As Tapes::revise. Each term lies in the sides less the terms before it and after it. Nothing
    // is subtracted back out of a sum, so an infinite or huge term does not blur its own bound.
    template <class Narrow>
    bool revise(std::size_t row, const Interval* box, Interval* after, Narrow narrow) const {
        const Index* column = columns.data() + starts[row];
        const Interval* coefficient = coefficients.data() + starts[row];
        const std::size_t count = length(row);
        Interval sum = 0;
        for (std::size_t k = count; k-- > 0;) {
            after[k] = sum;
            sum = sum + coefficient[k] * box[column[k]];
        }
        if ((sum & sides[row]).empty()) return false;
        if (sum.inside(sides[row])) return true;

        Interval before = 0;
        for (std::size_t k = 0; k < count; ++k) {
            const Interval x = box[column[k]], term = coefficient[k] * x;
            const Interval allowed = sides[row] - (before + after[k]);
            if (!term.inside(allowed) &&
                !narrow(column[k], mul_reverse(allowed, coefficient[k], x)))
                return false;
            before = before + term;
        }
        return true;
    }
};

}  // namespace interval
