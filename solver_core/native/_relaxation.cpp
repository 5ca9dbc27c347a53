// Linear relaxations, for Python.
#include <nanobind/stl/vector.h>

#include "budget_poll.hpp"
#include "interval_arrays.hpp"
#include "relaxation/lagrangian.hpp"

namespace {

using namespace relaxation;

void build_model(Model* place, std::size_t width, const RowArrays& rows, const GraphArrays& graph,
                 const In<Index>& roots, const Ends& sides) {
    const RoundUpward rounding;
    const std::vector<Interval> ranges = read(sides.first, sides.second);
    require(ranges.size() == roots.size(), kMismatch);
    std::vector<Demand> demands(roots.size());
    for (std::size_t i = 0; i < roots.size(); ++i) demands[i] = {roots(i), ranges[i]};
    new (place) Model(read_rows(rows, width), read_graph(graph, width), std::move(demands));
}

void build_sketch(Sketch* place, const Model& model, const Ends& box, bool lifted,
                  const std::vector<double>& shares, const std::vector<In<double>>& points) {
    require(box.first.size() == model.width, kMismatch);
    std::vector<const double*> touched;
    for (const auto& point : points) {
        require(point.size() == model.width, kMismatch);
        touched.push_back(point.data());
    }
    const nb::gil_scoped_release released;
    const RoundUpward rounding;
    new (place) Sketch(model, read(box.first, box.second), lifted, shares, touched);
}

void write_all(const std::vector<Interval>& from, Out<double> lower, Out<double> upper) {
    require(lower.size() == upper.size() && lower.size() <= from.size(), kMismatch);
    for (std::size_t i = 0; i < lower.size(); ++i) write(from[i], lower, upper, i);
}

template <class T>
void copy(const std::vector<T>& from, Out<T>& to) {
    require(from.size() == to.size(), kMismatch);
    std::copy(from.begin(), from.end(), to.data());
}

void write_rows(const Sketch& sketch, Out<std::int64_t> starts, Out<Index> columns,
                Out<double> values, Out<double> lower, Out<double> upper) {
    copy(sketch.starts, starts), copy(sketch.columns, columns), copy(sketch.values, values);
    write_all(sketch.sides, lower, upper);
}

bool narrow(Sketch& sketch, const In<double>& y) {
    const std::size_t height = sketch.sides.size();
    const RoundUpward rounding;
    for (std::size_t k = 0; height && k + height <= y.size() && !sketch.empty; k += height)
        sketch.empty = !sketch.narrow(y.data() + k);
    return !sketch.empty;
}

void blame(const Sketch& sketch, const In<double>& x, const In<double>& y, Out<double>& blamed) {
    require(!sketch.empty && x.size() == sketch.box.size() && y.size() == sketch.sides.size() &&
                blamed.size() == sketch.width(),
            kMismatch);
    const RoundUpward rounding;
    sketch.blame(x.data(), y.data(), blamed.data());
}

void build_lagrangian(Lagrangian* place, const Model& model, const Ends& box, const In<double>& y) {
    require(box.first.size() == model.width && y.size() == model.rows.size() + model.demands.size(),
            kMismatch);
    const RoundUpward rounding;
    new (place) Lagrangian(model, read(box.first, box.second), y.data());
}

bool narrow_by_parabolas(Lagrangian& sum, const In<double>& centre, const In<double>& factor,
                         const In<double>& units, Out<double>& lower, Out<double>& upper,
                         nb::handle budget) {
    const std::size_t n = sum.box.size();
    require(centre.size() == n && factor.size() == n * n && units.size() == n, kMismatch);
    for (std::size_t k = 0; k < n * n; ++k)
        require(std::isfinite(factor(k)) && std::isnormal(units(k % n)) && units(k % n) > 0,
                "the factor must be finite, and the units positive");
    Poll poll = poll_of(budget);
    const RoundUpward rounding;
    if (!sum.narrow(centre.data(), factor.data(), units.data(), poll)) return false;
    for (std::size_t j = 0; j < n && j < lower.size() && j < upper.size(); ++j)
        write(sum.box[j], lower, upper, j);
    return true;
}

}  // namespace

NB_MODULE(_relaxation, module) {
    const auto in = nb::arg();
    const auto out = nb::arg().noconvert();
    nb::class_<Model>(module, "Model").def("__init__", build_model, WithoutGil());
    nb::class_<Lagrangian>(module, "Lagrangian")
        .def("__init__", build_lagrangian, nb::keep_alive<1, 2>(), WithoutGil())
        .def_ro("smooth", &Lagrangian::smooth)
        .def(
            "read_hessian",
            [](const Lagrangian& sum, Out<double> lower, Out<double> upper) {
                write_all(sum.hessian, lower, upper);
            },
            out, out)
        .def("narrow", narrow_by_parabolas, in, in, in, out, out, in, WithoutGil());
    nb::class_<Sketch>(module, "Sketch")
        .def("__init__", build_sketch, nb::arg("model"), nb::arg("box"), nb::arg("lifted"),
             nb::arg("shares"), nb::arg("points") = nb::tuple(), nb::keep_alive<1, 2>())
        .def_prop_ro("empty", [](const Sketch& s) { return s.empty; })
        .def_prop_ro("shape",
                     [](const Sketch& s) {
                         return std::tuple(s.sides.size(), s.box.size(), s.values.size());
                     })
        .def("read_rows", write_rows, out, out, out, out, out)
        .def(
            "read_box",
            [](const Sketch& s, Out<double> lower, Out<double> upper) {
                write_all(s.box, lower, upper);
            },
            out, out)
        .def("narrow", narrow, WithoutGil())
        .def("blame", blame, in, in, out, WithoutGil());
}
