// Chooses a square, regular part B of a sparse matrix, and solves with it.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <map>
#include <stdexcept>
#include <utility>

#include "arrays.hpp"
#include "elimination.hpp"
#include "shortest.hpp"
#include "simplex/slot_queue.hpp"

namespace {

using Indices = std::vector<std::int32_t>;

std::uint64_t signed_power(std::uint64_t base, int exponent) {
    static const std::uint64_t half = power_mod(2, kPrime - 2), tenth = power_mod(10, kPrime - 2);
    return power_mod(exponent >= 0 ? base : base == 2 ? half : tenth, std::abs(exponent));
}

void residues(In<double> values, In<bool> decimal, Out<std::int64_t> out) {
    for (std::size_t i = 0; i < values.size(); ++i) {
        const double size = std::fabs(values(i));
        std::uint64_t residue = 0;
        if (size < 0x1p53 && size == std::floor(size)) {
            residue = static_cast<std::uint64_t>(size) % kPrime;
        } else if (std::isfinite(size) && decimal(i)) {
            const auto [digits, places] = shortest_decimal(size);
            residue = digits % kPrime * signed_power(10, -places) % kPrime;
        } else if (std::isfinite(size)) {
            int exponent;
            const auto digits = static_cast<std::uint64_t>(std::frexp(size, &exponent) * 0x1p53);
            residue = digits % kPrime * signed_power(2, exponent - 53) % kPrime;
        }
        out(i) = values(i) < 0 ? (kPrime - residue) % kPrime : residue;
    }
}

std::vector<Line> lines(In<std::int64_t> starts, In<std::int32_t> columns, In<double> values,
                        In<std::int64_t> residues) {
    std::vector<Line> rows(starts.size() - 1);
    for (std::size_t i = 0; i < rows.size(); ++i)
        for (auto k = starts(i); k < starts(i + 1); ++k)
            if (residues(k))
                rows[i].push_back({columns(k), static_cast<std::uint32_t>(residues(k)), values(k)});
    return rows;
}

struct Factors : Elimination {
    std::size_t width;
    Indices row_places;  // among the pivots, or -1
    simplex::Lines placed_upper, placed_lower;

    Factors(In<std::int64_t> starts, In<std::int32_t> columns, In<double> values,
            In<std::int64_t> residues, In<double> weights)
        : Elimination(lines(starts, columns, values, residues), weights.data(), weights.size()),
          width(weights.size()),
          row_places(upper.size(), -1) {
        Indices column_places(width, -1);
        for (std::size_t k = 0; k < pivots.size(); ++k)
            row_places[pivots[k].row] = column_places[pivots[k].column] = k;
        placed_upper = placed(upper, column_places), placed_lower = placed(lower, row_places);
    }

    std::pair<Indices, Indices> chosen() const {
        std::pair<Indices, Indices> both;
        for (const Pivot& pivot : pivots)
            both.first.push_back(pivot.row), both.second.push_back(pivot.column);
        return both;
    }

    // Solves the chosen rows for the chosen columns. The other columns get 0.
    void solve(In<double> b, In<std::int64_t> b_residues, Out<double> x,
               Out<std::int64_t> x_residues) const {
        Line reduced(upper.size()), solution(width);
        for (const Pivot& pivot : pivots) {
            Entry sum{0, static_cast<std::uint32_t>(b_residues(pivot.row)), b(pivot.row)};
            for (const Entry& entry : lower[pivot.row]) sum.subtract(entry, reduced[entry.index]);
            reduced[pivot.row] = sum;
        }
        for (auto pivot = pivots.rbegin(); pivot != pivots.rend(); ++pivot) {
            Entry sum = reduced[pivot->row];
            for (const Entry& entry : upper[pivot->row]) sum.subtract(entry, solution[entry.index]);
            solution[pivot->column] = sum.times(pivot->reciprocal);
        }
        for (std::size_t j = 0; j < width; ++j)
            x(j) = solution[j].value, x_residues(j) = solution[j].residue;
    }

    // The chosen rows of which another row is a combination, and their multipliers.
    std::pair<Indices, std::vector<double>> combination(int row) const {
        std::map<std::int32_t, Entry> weights;  // by place
        for (const Entry& entry : lower.at(row)) weights[row_places[entry.index]] = entry;
        std::pair<Indices, std::vector<double>> terms;
        while (!weights.empty()) {
            const auto [place, weight] = *weights.rbegin();
            weights.erase(place);
            if (!weight.residue) continue;
            for (const Entry& entry : lower[pivots[place].row])
                weights[row_places[entry.index]].subtract(entry, weight);
            terms.first.push_back(pivots[place].row), terms.second.push_back(weight.value);
        }
        return terms;
    }

    // Row k of an approximate inverse of B, in the order of the pivots. The scratch starts and
    // ends as zeros. A sparse row is found through the queue, and a dense one by plain loops.
    template <bool kSparse>
    void inverse_row(std::int32_t k, std::vector<double>& scratch, simplex::SlotQueue& queue,
                     std::vector<simplex::Entry>& out) const {
        const auto eliminate = [&](simplex::Span line, double weight) {
            for (const auto& [place, value] : line) {
                scratch[place] -= weight * value;
                if (kSparse) queue.push(place);
            }
        };
        const auto by_upper = [&](std::int32_t place) {
            if (scratch[place] == 0) return true;
            eliminate(placed_upper[place], scratch[place] *= pivots[place].reciprocal.value);
            if (kSparse) out.push_back({place, 0});
            return true;
        };
        const auto by_lower = [&](std::int32_t place) {
            if (scratch[place] == 0) return true;
            out.push_back({place, std::exchange(scratch[place], 0)});
            eliminate(placed_lower[place], out.back().value);
            return true;
        };
        scratch[k] = 1, out.clear();
        if (kSparse) {
            queue.push(k), queue.drain<true>(by_upper);
            for (const auto& entry : out) queue.push(entry.index);
            out.clear(), queue.drain<false>(by_lower);
        } else {
            for (; k < placed_upper.size(); ++k) by_upper(k);
            while (k--) by_lower(k);
        }
    }

    // The chosen part of a triangular factor, indexed by the places of the pivots.
    simplex::Lines placed(const std::vector<Line>& factor, const Indices& places) const {
        simplex::Lines lines;
        for (const Pivot& pivot : pivots) {
            for (const Entry& entry : factor[pivot.row])
                if (places[entry.index] >= 0)
                    lines.entries.push_back({places[entry.index], entry.value});
            lines.end_line();
        }
        return lines;
    }
};

// Trusted, whatever R the factors give: |R|·r, |R|·s and |I - R·B|·d as doubles compute them.
void inverse_sums(const Factors& factors, In<std::int64_t> starts, In<std::int32_t> columns,
                  In<double> values, In<double> r, In<double> s, In<double> d, Out<double> of_r,
                  Out<double> of_s, Out<double> of_d) {
    const std::size_t size = factors.pivots.size();
    if (starts.size() != size + 1 || d.size() != size || r.size() != size || s.size() != size)
        throw std::invalid_argument("the factors are of another matrix");
    std::vector<double> scratch(size), product(size);
    std::vector<simplex::Entry> row;
    simplex::SlotQueue queue;
    queue.reset(size);
    const auto is_sparse = [&] { return 16 * row.size() < size; };
    for (std::size_t k = 0; k < size; ++k) {
        if (is_sparse()) factors.inverse_row<true>(k, scratch, queue, row);
        else factors.inverse_row<false>(k, scratch, queue, row);
        double sum_r = 0, sum_s = 0, sum_d = 0;
        for (const auto& [i, weight] : row) {
            sum_r += std::fabs(weight) * r(i), sum_s += std::fabs(weight) * s(i);
            for (auto at = starts(i); at < starts(i + 1); ++at)
                product[columns(at)] += weight * values(at);
        }
        product[k] -= 1;
        const auto take = [&](std::size_t j) {
            sum_d += std::fabs(std::exchange(product[j], 0)) * d(j);
        };
        if (is_sparse()) {
            take(k);
            for (const auto& [i, weight] : row)
                for (auto at = starts(i); at < starts(i + 1); ++at) take(columns(at));
        } else {
            for (std::size_t j = 0; j < size; ++j)
                if (product[j] != 0) take(j);
        }
        of_r(k) = sum_r, of_s(k) = sum_s, of_d(k) = sum_d;
    }
}

}  // namespace

NB_MODULE(_basis, module) {
    const auto in = nb::arg();
    const auto out = nb::arg().noconvert();
    module.attr("PRIME") = kPrime;
    module.def("residues", residues, in, in, out, WithoutGil());
    nb::class_<Factors>(module, "Factors")
        .def(nb::init<In<std::int64_t>, In<std::int32_t>, In<double>, In<std::int64_t>, In<double>>(),
             WithoutGil())
        .def("chosen", &Factors::chosen)
        .def("solve", &Factors::solve, in, in, out, out, WithoutGil())
        .def("combination", &Factors::combination, WithoutGil());
    module.def("inverse_sums", inverse_sums, in, in, in, in, in, in, in, out, out, out, WithoutGil());
}
