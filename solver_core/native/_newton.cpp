// The elementwise work of an interior-point step, for a batch of programs. Nothing here proves.
#include "newton/factors.hpp"

namespace {

// One row for each program of the batch.
using Rows = nb::ndarray<double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

double* row(const Rows& rows, size_t k) { return rows.data() + k * rows.shape(1); }

void enlarge(double& largest, double value) { largest = std::max(largest, std::fabs(value)); }

template <class Body>
void each(const Out<bool>& active, Body body) {
    for (size_t k = 0; k < active.size(); ++k)
        if (active(k)) body(k);
}

// See ipm/newton.py for the equations, and ipm/point.py for the layout of a point.
struct Steps {
    const Matrix& a;
    Rows costs;
    In<double> value_units;
    In<bool> fixed;
    In<int64_t> owners;  // of each bound, among the variables and the activities
    In<double> signs, ends;
    Out<bool> active;
    Rows d, e, f, g;  // the Newton system, for Python to solve
    int n = a.width, m = a.height, size = n + m, bounds = owners.size();

    struct Point { double *v, *t, *y, *z, *reach; };
    struct Work {
        Vector rows, bounds, costs;  // the residuals
        Vector inverses, targets;    // of t, and of t·z
        Vector ease, pull;           // of the activities, which the Newton system leaves out
        double mu, centre, v_size;
    };
    std::vector<Work> works{active.size(), {Vector(m), Vector(bounds), Vector(size), Vector(bounds),
                                            Vector(bounds), Vector(m), Vector(m), 0, 0, 0}};
    Vector scratch = Vector(size);

    Point at(const Rows& points, size_t k) const {
        double* v = row(points, k);
        return {v, v + size, v + size + bounds, v + size + bounds + m, v + size + 2 * bounds + m};
    }

    // Keeps the residuals of (5) for the steps that follow, and reports their sizes.
    void measure(Rows points, double epsilon, Rows out) {
        each(active, [&](size_t k) {
            const auto [v, t, y, z, reach] = at(points, k);
            Work& w = works[k];
            const double* c = row(costs, k);
            double *r = w.costs.data(), *margin = scratch.data();
            double gap = 0, value = 0, drift = 0, primal = 0, dual = 0, v_size = 0, y_size = 0;
            a.times(v, w.rows.data());
            a.transposed_times(y, r);
            for (int j = 0; j < n; ++j) r[j] = c[j] - r[j], value += c[j] * v[j];
            for (int i = 0; i < m; ++i) {
                enlarge(primal, w.rows[i] = v[n + i] - w.rows[i]);
                enlarge(y_size, r[n + i] = y[i]);
                drift -= y[i] * w.rows[i];
            }
            if (epsilon > 0) a.transposed_times<true>(y, margin), a.times<true>(v, margin + n);
            for (int b = 0; b < bounds; ++b) {
                const auto j = owners(b);
                double slack = signs(b) * (v[j] - ends(b)), multiplier = z[b];
                if (epsilon > 0 && j >= n) slack -= epsilon * margin[j];
                if (epsilon > 0 && j < n) multiplier += epsilon * (margin[j] + std::fabs(c[j]));
                r[j] -= signs(b) * multiplier;
                const double miss = w.bounds[b] = slack - t[b];
                if (std::fabs(miss) > primal * (1 + t[b])) primal = std::fabs(miss) / (1 + t[b]);
                gap += t[b] * z[b], drift += miss * z[b];
            }
            for (int j = 0; j < size; ++j) {
                if (fixed(j)) r[j] = 0;
                enlarge(dual, r[j]), enlarge(v_size, v[j]);
                drift += r[j] * v[j];
            }
            w.mu = gap / std::max(bounds, 1), w.v_size = v_size;
            primal /= 1 + v_size, dual /= 1 + y_size;
            const double value_size = std::min(1.0, 1 / value_units(k)) + std::fabs(value);
            const double apart = std::max(gap, std::fabs(gap + drift)) / value_size;
            const double error = std::isnan(drift) ? HUGE_VAL : std::max({apart, primal, dual});
            double* report = row(out, k);
            for (double measure : {error, w.mu, gap, gap / value_size, value, value - gap - drift,
                                   primal, dual, v_size, y_size})
                *report++ = measure;
        });
    }

    // The diagonals D and E of the Newton system, with their proximal terms.
    void weigh(Rows points, double share, double primal_floor, double dual_floor) {
        each(active, [&](size_t k) {
            const auto [v, t, y, z, reach] = at(points, k);
            Work& w = works[k];
            double *weight = scratch.data(), *dk = row(d, k), *ek = row(e, k);
            const double near = share * std::min(w.mu, 1.0);
            for (int j = 0; j < size; ++j)
                weight[j] = (near + primal_floor * (1 + std::fabs(v[j]))) / (1 + v[j] * v[j]);
            for (int b = 0; b < bounds; ++b) w.inverses[b] = 1 / t[b];
            for (int b = 0; b < bounds; ++b) weight[owners(b)] += z[b] * w.inverses[b];
            for (int j = 0; j < n; ++j) dk[j] = fixed(j) ? 1e-60 : 1 / weight[j];
            for (int i = 0; i < m; ++i) {
                w.ease[i] = fixed(n + i) ? 0 : 1 / weight[n + i];
                // The term follows the rounding of A x, and lets a large y move in proportion.
                const double follow = (1 + w.v_size / 1e3) / (1 + std::fabs(y[i]) / 1e2);
                ek[i] = w.ease[i] + dual_floor * follow;
            }
            std::fill(w.targets.begin(), w.targets.end(), 0.0);
        });
    }

    // The right-hand side of the step that removes the residuals and brings t·z to its targets.
    void right_side(Rows points) {
        each(active, [&](size_t k) {
            const double* z = at(points, k).z;
            Work& w = works[k];
            scratch = w.costs;
            for (int b = 0; b < bounds; ++b)
                scratch[owners(b)] -=
                    signs(b) * ((w.targets[b] - z[b] * w.bounds[b]) * w.inverses[b] - z[b]);
            std::copy_n(scratch.data(), n, row(f, k));
            for (int i = 0; i < m; ++i)
                g(k, i) = w.rows[i] - w.ease[i] * (w.pull[i] = scratch[n + i]);
        });
    }

    // Completes the step, and finds the primal and dual lengths at which it leaves t, z >= 0.
    void recover(Rows points, Rows dx, Rows dy, Rows steps) {
        each(active, [&](size_t k) {
            const Point p = at(points, k), s = at(steps, k);
            const Work& w = works[k];
            for (int j = 0; j < n; ++j) s.v[j] = fixed(j) ? 0 : dx(k, j);
            for (int i = 0; i < m; ++i) s.v[n + i] = -w.ease[i] * (w.pull[i] + (s.y[i] = dy(k, i)));
            double primal = 2, dual = 2;
            for (int b = 0; b < bounds; ++b) {
                const double dt = s.t[b] = signs(b) * s.v[owners(b)] + w.bounds[b];
                const double dz = s.z[b] = (w.targets[b] - p.z[b] * dt) * w.inverses[b] - p.z[b];
                if (p.t[b] + primal * dt < 0) primal = -p.t[b] / dt;
                if (p.z[b] + dual * dz < 0) dual = -p.z[b] / dz;
            }
            s.reach[0] = primal, s.reach[1] = dual;
        });
    }

    // The share of the sum of t·z that would be left after the step.
    void gap_left(Rows points, Rows steps, Out<double> out) const {
        each(active, [&](size_t k) {
            const Point p = at(points, k), s = at(steps, k);
            const double primal = std::min(s.reach[0], 1.0), dual = std::min(s.reach[1], 1.0);
            double sum = 0;
            for (int b = 0; b < bounds; ++b)
                sum += (p.t[b] + primal * s.t[b]) * (p.z[b] + dual * s.z[b]);
            out(k) = std::clamp(sum / (works[k].mu * bounds + 1e-300), 0.0, 1.0);
        });
    }

    // Mehrotra's targets: σμ, less the predictor's second-order term, unless it is short.
    void aim(Rows steps, In<double> sigma) {
        each(active, [&](size_t k) {
            const Point s = at(steps, k);
            const double centre = works[k].centre = sigma(k) * works[k].mu;
            const double trust = std::min({10 * s.reach[0], 10 * s.reach[1], 1.0});
            for (int b = 0; b < bounds; ++b) works[k].targets[b] = centre - trust * s.t[b] * s.z[b];
        });
    }

    // Gondzio's targets: products that a longer step would take far from σμ are drawn back.
    void recentre(Rows points, Rows steps) {
        each(active, [&](size_t k) {
            const Point p = at(points, k), s = at(steps, k);
            const double primal = std::min(1.2 * s.reach[0] + 0.2, 1.0);
            const double dual = std::min(1.2 * s.reach[1] + 0.2, 1.0);
            const double low = works[k].centre / 10, high = works[k].centre * 10;
            for (int b = 0; b < bounds; ++b) {
                const double product = (p.t[b] + primal * s.t[b]) * (p.z[b] + dual * s.z[b]);
                works[k].targets[b] += std::max(std::clamp(product, low, high) - product, -high);
            }
        });
    }

    // Overwrites each step with the point that 1 - σ of its reach leads to, within these limits.
    void advance(Rows points, Rows steps, In<double> sigma, double least, double most) const {
        const int middle = size + bounds, end = middle + m + bounds;
        for (size_t k = 0; k < active.size(); ++k) {
            const double *p = row(points, k), share = std::clamp(1 - sigma(k), least, most);
            double* s = row(steps, k);
            if (!active(k)) {
                std::copy_n(p, end, s);
                continue;
            }
            const double primal = std::min(share * s[end], 1.0);
            const double dual = std::min(share * s[end + 1], 1.0);
            for (int q = 0; q < middle; ++q) s[q] = p[q] + primal * s[q];
            for (int q = middle; q < end; ++q) s[q] = p[q] + dual * s[q];
        }
    }
};

struct SmallFactors {
    const Matrix& a;
    Out<bool> active;
    std::vector<SmallFactor> factors{active.size()};

    void factor(Rows d, Rows e) {
        each(active, [&](size_t k) { factors[k].factor(a, row(d, k), row(e, k)); });
    }

    void solve(Rows e, Rows f, Rows g, Rows dx, Rows dy) {
        each(active, [&](size_t k) {
            factors[k].solve(a, row(e, k), row(f, k), row(g, k), row(dx, k), row(dy, k));
        });
    }
};

}  // namespace

NB_MODULE(_newton, module) {
    const auto in = nb::arg();
    const auto out = nb::arg().noconvert();
    const WithoutGil free;
    nb::class_<Matrix>(module, "Matrix")
        .def(nb::init<In<int64_t>, In<int32_t>, In<double>, int>())
        .def("times", [](const Matrix& a, In<double> x, Out<double> y) {
            a.times(x.data(), y.data());
        }, in, out, free)
        .def("transposed_times", [](const Matrix& a, In<double> y, Out<double> x) {
            a.transposed_times(y.data(), x.data());
        }, in, out, free)
        .def("multiply_through", [](Matrix& a, const Matrix& transposed) {
            a.by_columns = &transposed;
        }, nb::keep_alive<1, 2>())
        .def("equilibrate", equilibrate, in, out, out, free)
        .def("nominate", nominate, in, in, in, out, out, free)
        .def("transpose", transpose, out, out, out, free)
        .def("pick_disjoint", pick_disjoint, in, out, free)
        .def("couplings", couplings, in, out, out, free)
        .def("form_upper", form_upper, in, in, in, in, out, free);
    nb::class_<Head>(module, "Head")
        .def(nb::init<In<int64_t>, In<int32_t>>())
        .def("eliminate", &Head::eliminate, in, in, in, in, in, in, out, out, out, free)
        .def("forward", &Head::forward, out, free)
        .def("backward", &Head::backward, out, free);
    nb::class_<SmallFactors>(module, "SmallFactors")
        .def(nb::init<const Matrix&, Out<bool>>(), in, out, nb::keep_alive<1, 2>())
        .def("factor", &SmallFactors::factor, free)
        .def("solve", &SmallFactors::solve, in, in, in, out, out, free);
    nb::class_<Steps>(module, "Steps")
        .def(nb::init<const Matrix&, Rows, In<double>, In<bool>, In<int64_t>, In<double>,
                      In<double>, Out<bool>, Rows, Rows, Rows, Rows>(),
             in, in, in, in, in, in, in, out, out, out, out, out, nb::keep_alive<1, 2>())
        .def("measure", &Steps::measure, in, in, out, free)
        .def("weigh", &Steps::weigh, free)
        .def("right_side", &Steps::right_side, free)
        .def("recover", &Steps::recover, in, in, in, out, free)
        .def("gap_left", &Steps::gap_left, in, in, out, free)
        .def("aim", &Steps::aim, free)
        .def("recentre", &Steps::recentre, free)
        .def("advance", &Steps::advance, in, out, in, in, in, free);
}
