// Interval evaluation and propagation, for Python.
#include <nanobind/stl/optional.h>

#include "budget_poll.hpp"
#include "interval/newton.hpp"
#include "interval/shaving.hpp"
#include "interval_arrays.hpp"

namespace {

using namespace interval;

void build(Network* place, const In<bool>& integer, const RowArrays& rows, const GraphArrays& graph,
           const In<Index>& roots, const Ends& sides) {
    const RoundUpward rounding;
    const std::vector<Interval> ranges = read(sides.first, sides.second);
    require(ranges.size() == roots.size(), kMismatch);
    std::vector<Demand> demands(roots.size());
    for (std::size_t i = 0; i < roots.size(); ++i) demands[i] = {roots(i), ranges[i]};
    new (place)
        Network({integer.data(), integer.data() + integer.size()}, read_rows(rows, integer.size()),
                Tapes(read_graph(graph, integer.size()), demands));
}

std::optional<std::size_t> contract(const Network& network, Out<double> lower, Out<double> upper,
                                    nb::handle budget) {
    require(lower.size() == network.integer.size(), "the box does not match the variables");
    std::vector<Interval> box;
    std::optional<Propagation> propagation;
    Outcome outcome;
    do {  // Python runs only between slices, in its own rounding mode
        const nb::gil_scoped_release released;
        const RoundUpward rounding;
        if (!propagation) {
            box = read(lower, upper);
            propagation.emplace(network, box.data());
        }
        outcome = propagation->advance(kSlice);
    } while (outcome == Outcome::Paused && budget.attr("stopped_by").is_none());
    if (outcome == Outcome::Empty) return std::nullopt;
    for (std::size_t j = 0; j < box.size(); ++j) write(box[j], lower, upper, j);
    return propagation->work();
}

// For a caller's own arrays. `declared` holds the domains' lower and then their upper ends.
bool contract_within(const Network& network, Out<double> lower, Out<double> upper,
                     const In<double>& declared, nb::handle budget) {
    const std::size_t n = network.integer.size();
    require(lower.size() == n && upper.size() == n && declared.size() == 2 * n, kMismatch);
    require(lower.data() + n <= upper.data() || upper.data() + n <= lower.data(), "shared memory");
    for (std::size_t j = 0; j < n; ++j) require(lower(j) <= upper(j), "not an interval");
    for (std::size_t j = 0; j < n; ++j) {
        lower(j) = std::max(lower(j), declared(j));
        upper(j) = std::min(upper(j), declared(n + j));
    }
    return contract(network, lower, upper, budget).has_value();
}

void enclose(const GraphArrays& graph, const In<Index>& roots, const Ends& box, Out<double>& lower,
             Out<double>& upper, Out<bool>& defined) {
    const std::size_t count = roots.size();
    require(lower.size() == count && upper.size() == count && defined.size() == count, kMismatch);
    const RoundUpward rounding;
    const auto image = images(read_graph(graph, box.first.size()),
                              {roots.data(), roots.data() + count}, read(box.first, box.second));
    for (std::size_t i = 0; i < count; ++i) {
        write(image[roots(i)].range, lower, upper, i);
        defined(i) = image[roots(i)].defined;
    }
}

template <class Array>
std::vector<Interval> read_box(const Network& network, const Array& lower, const Array& upper) {
    require(lower.size() == network.integer.size(), "the box does not match the variables");
    std::vector<Interval> box = read(lower, upper);
    for (const Interval x : box) require(!x.empty(), "the box is empty");
    return box;
}

void write_box(const std::vector<Interval>& box, Out<double>& lower, Out<double>& upper) {
    require(lower.size() == box.size() && upper.size() == box.size(), kMismatch);
    for (std::size_t j = 0; j < box.size(); ++j) write(box[j], lower, upper, j);
}

// Each output holds two halves: lower then upper ends, or `defined` then `smooth`.
// After a stop, nothing is claimed of the functions that remain.
void differentiate(const Network& network, const Ends& ends, Out<double>& values, Out<bool>& flags,
                   std::optional<Out<double>>& jacobian, nb::handle budget) {
    Poll poll = poll_of(budget);
    const RoundUpward rounding;
    const auto box = read_box(network, ends.first, ends.second);
    const std::size_t m = network.rows.size() + network.tapes.demands(), n = box.size();
    require(values.size() == 2 * m && flags.size() == 2 * m, kMismatch);
    require(!jacobian || jacobian->size() == 2 * m * n, kMismatch);
    Evaluator evaluator(network);
    for (std::size_t i = 0; i < m; ++i) {
        const bool stopped = poll.stopped(std::exchange(evaluator.work, 0));
        const Image image = stopped ? Image{kReals, false} : evaluator.range(i, box.data());
        values(i) = image.range.lo, values(m + i) = image.range.hi;
        flags(i) = image.defined, flags(m + i) = false;
        if (!jacobian) continue;
        double *lower = jacobian->data() + i * n, *upper = lower + m * n;
        std::fill_n(lower, n, image.defined ? 0 : -kInfinity);
        std::fill_n(upper, n, image.defined ? 0 : kInfinity);
        const auto add = [&](Index j, Interval slope) {
            lower[j] = add_down(lower[j], slope.lo), upper[j] = add_up(upper[j], slope.hi);
        };
        flags(m + i) = image.defined && evaluator.gradient(i, [](Index) { return true; }, add);
    }
}

void smear(const Network& network, const Ends& ends, Out<double>& shares, nb::handle budget) {
    Poll poll = poll_of(budget);
    const RoundUpward rounding;
    const auto found = smears(network, read_box(network, ends.first, ends.second).data(), poll);
    require(shares.size() == found.size(), kMismatch);
    std::copy(found.begin(), found.end(), shares.data());
}

using Effect = std::pair<bool, std::size_t>;  // whether anything is left, and the work

Effect shave(const Network& network, Out<double>& lower, Out<double>& upper, int patience,
             std::size_t effort, nb::handle budget) {
    Poll poll = poll_of(budget);
    const RoundUpward rounding;
    auto box = read_box(network, lower, upper);
    Shaver shaver(network, box.data(), poll);
    const bool alive = shaver.run(patience, effort);
    if (alive) write_box(box, lower, upper);
    return {alive, shaver.work};
}

std::vector<Index> listed(const In<Index>& indices) {
    return {indices.data(), indices.data() + indices.size()};
}

Effect newton(const Network& network, const In<Index>& equations, const In<Index>& variables,
              Out<double>& lower, Out<double>& upper, nb::handle budget) {
    Poll poll = poll_of(budget);
    const RoundUpward rounding;
    auto box = read_box(network, lower, upper);
    Newton method(network, listed(equations), listed(variables), poll);
    const bool alive = method.contract(box);
    if (alive) write_box(box, lower, upper);
    return {alive, method.evaluator.work};
}

bool isolate(const Network& network, const In<Index>& equations, const In<Index>& variables,
             Out<double>& lower, Out<double>& upper, Out<double>& least, Out<double>& most,
             nb::handle budget) {
    Poll poll = poll_of(budget);
    const RoundUpward rounding;
    std::vector<Interval> region = read_box(network, lower, upper), zero;
    Newton method(network, listed(equations), listed(variables), poll);
    if (!method.isolate(region, zero)) return false;
    write_box(region, lower, upper);
    write_box(zero, least, most);
    return true;
}

}  // namespace

NB_MODULE(_intervals, module) {
    const auto in = nb::arg();
    const auto out = nb::arg().noconvert();
    nb::class_<Network>(module, "Network")
        .def("__init__", build, WithoutGil())
        .def("contract", contract, out, out, in)
        .def("contract_within", contract_within, out, out, in, in)
        .def("differentiate", differentiate, in, out, out, nb::arg().noconvert().none(), in,
             WithoutGil())
        .def("smear", smear, in, out, in, WithoutGil())
        .def("shave", shave, out, out, in, in, in, WithoutGil())
        .def("newton", newton, in, in, out, out, in, WithoutGil())
        .def("isolate", isolate, in, in, out, out, out, out, in, WithoutGil());
    module.def("enclose", enclose, in, in, in, out, out, out, WithoutGil());
}
