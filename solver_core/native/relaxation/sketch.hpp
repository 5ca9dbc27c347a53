// The polytope of a problem over one box.
#pragma once

#include <map>
#include <optional>

#include "../interval/tape.hpp"
#include "polytope.hpp"

namespace relaxation {

// Never changed once built, so threads may share it.
struct Model {
    std::size_t width;
    Rows rows;
    std::vector<Node> nodes;
    std::vector<Interval> constants;
    std::vector<Demand> demands;
    std::vector<Index> used;  // the nodes under the demands, ascending
    std::vector<char> varies;

    Model(Rows linear, const Graph& graph, std::vector<Demand> wanted)
        : width(graph.variables),
          rows(std::move(linear)),
          nodes(graph.size),
          constants(graph.constants),
          demands(std::move(wanted)),
          varies(graph.size) {
        std::vector<char> needed(graph.size);
        for (const Demand& demand : demands) {
            require(is_index(demand.node, graph.size), "a root is not a node");
            needed[demand.node] = true;
        }
        for (Index i = graph.size; i-- > 0;) {
            if (!needed[i]) continue;
            used.push_back(i);
            const Node node = nodes[i] = graph[i];
            if (!is_leaf(node.op)) needed[node.left] = needed[node.second()] = true;
        }
        std::reverse(used.begin(), used.end());
        for (const Index i : used) {
            const Node node = nodes[i];
            varies[i] = is_leaf(node.op) ? node.op == Op::Variable
                                         : varies[node.left] || varies[node.second()];
        }
    }
};

// If `lifted`, each nonlinear node is a column with its own planes as rows. Otherwise planes are
// substituted for the nodes, from each root down, and the rows hold the variables alone.
class Sketch : public Polytope {
public:
    Sketch(const Model& model, std::vector<Interval> domains, bool lifted,
           const std::vector<double>& shares, const std::vector<const double*>& points)
        : model_(model), range_(model.nodes.size()), column_(model.nodes.size(), -1) {
        box = std::move(domains);
        empty = std::any_of(box.begin(), box.end(), [](Interval x) { return x.empty(); }) ||
                !find_ranges();
        if (empty) return;
        const Rows& rows = model.rows;
        for (std::size_t i = 0; i < rows.size() && !empty; ++i) {
            Terms terms;
            for (auto k = rows.starts[i]; k < rows.starts[i + 1]; ++k)
                terms.emplace_back(rows.columns[k], rows.coefficients[k]);
            if (!(empty = rows.sides[i].empty())) add(terms, rows.sides[i]);
        }
        if (lifted) lift(shares, points);
        for (const auto& [root, allowed] : model.demands) {
            if (lifted) {
                state({{root, 1}}, allowed, 0);
                continue;
            }
            for (const double share : shares) {
                if (allowed.hi < kInfinity) state({{root, 1}}, {-kInfinity, allowed.hi}, share);
                if (allowed.lo > -kInfinity) state({{root, -1}}, {-kInfinity, -allowed.lo}, share);
            }
        }
    }

    std::size_t width() const { return model_.width; }

    // Only a guide for splitting. How far each lifted node is from its operation at the point x,
    // times the weights y of its planes, is handed down to the variables that make it wide.
    void blame(const double* x, const double* y, double* blamed) const {
        std::vector<double> value(range_.size()), owed(range_.size());
        for (const Index i : model_.used) {
            const Node node = model_.nodes[i];
            if (node.op == Op::Variable || !model_.varies[i]) {
                value[i] = model_.varies[i] ? x[node.left] : place(range_[i], 0.5);
                continue;
            }
            const auto at = [&](Index k) {
                return std::clamp(value[k], range_[k].lo, range_[k].hi);
            };
            const Interval exact =
                forward(node.op, at(node.left), at(node.second()), node.right).range;
            value[i] = place(exact.empty() ? range_[i] : exact, 0.5);
            if (column_[i] < 0) continue;
            owed[i] = std::fabs(value[i] - x[column_[i]]);
            value[i] = x[column_[i]];
        }
        for (const auto& [i, first, last] : planes_) {
            double weight = 0;
            for (std::size_t row = first; row < last; ++row) weight += std::fabs(y[row]);
            owed[i] *= weight;
        }
        for (auto i = model_.used.rbegin(); i != model_.used.rend(); ++i) {
            const Node node = model_.nodes[*i];
            if (node.op == Op::Variable) blamed[node.left] += owed[*i];
            if (is_leaf(node.op)) continue;
            const double a = range_[node.left].width(), b = range_[node.second()].width();
            const bool shared = (node.op == Op::Add || node.op == Op::Sub) && std::isnormal(a + b);
            owed[node.left] += owed[*i] * (shared ? a / (a + b) : 1);
            if (is_binary(node.op)) owed[node.right] += owed[*i] * (shared ? b / (a + b) : 1);
        }
    }

private:
    using Weights = std::map<Index, Interval>;
    static constexpr std::size_t kMostWork = 1 << 20;  // past it rows are left out, which is sound

    // One sweep up and one down, as in Tapes::revise: at a solution each node is in its range.
    bool find_ranges() {
        const auto keep = [this](Index i, Interval allowed) {
            return !(range_[i] = range_[i] & allowed).empty();
        };
        std::vector<Interval> image(range_.size());
        for (const Index i : model_.used) {
            const Node node = model_.nodes[i];
            const Image up =
                is_leaf(node.op)
                    ? Image{(node.op == Op::Variable ? box : model_.constants)[node.left]}
                    : forward(node.op, range_[node.left], range_[node.second()], node.right);
            if ((range_[i] = up.range).empty()) return false;
            image[i] = up.defined ? up.range : kEmpty;
            if (const Index a = entropy_base(node); a >= 0 && !keep(i, entropy(a))) return false;
        }
        for (const auto& [root, allowed] : model_.demands)
            if (!keep(root, allowed)) return false;
        for (auto i = model_.used.rbegin(); i != model_.used.rend(); ++i) {
            const auto [op, left, right] = model_.nodes[*i];
            if (!image[*i].empty() && image[*i].inside(range_[*i])) continue;
            if (is_binary(op)) {
                Interval a = range_[left], b = range_[right];
                reverse_binary(op, range_[*i], a, b);
                if (!keep(left, a) || !keep(right, b)) return false;
            } else if (is_unary(op)) {
                if (!keep(left, reverse_unary(op, range_[*i], range_[left], right))) return false;
            } else if (op == Op::Variable && (box[left] = box[left] & range_[*i]).empty()) {
                return false;
            }
        }
        return true;
    }

    // Bounds a·log a. It falls to -1/e at a = 1/e, where intervals alone see 0·∞.
    Interval entropy(Index a) const {
        const double end = range_[a].hi;  // positive, or the logarithm's range would be empty
        return {end < 0.36 ? (end * log(Interval(end))).lo : -0.367879441171443, kInfinity};
    }

    // The node a, if this one is a·log a, and else -1.
    Index entropy_base(Node node) const {
        if (node.op != Op::Mul) return -1;
        for (const auto& [a, b] : {std::pair{node.left, node.right}, {node.right, node.left}})
            if (model_.nodes[b].op == Op::Log && model_.nodes[b].left == a) return a;
        return -1;
    }

    // a·log a is convex, so it is at least (1 + log s)·a - s for any s > 0.
    void add_entropy_tangent(Index i, Index a, double s) {
        if (s > 0) state({{i, -1}, {a, 1 + log(Interval(s))}}, {-kInfinity, s}, 0.5);
    }

    // Less any linear function, it is greatest at an end. Towards 0 it tends to 0.
    void add_entropy_chord(Index i, Index a) {
        const Interval x = range_[a] & kNonnegative;
        if (!is_finite(x)) return;
        const auto at = [](Interval s) { return s.lo > 0 ? s * log(s) : 0; };
        const double rise = (at(x.hi).hi - at(x.lo).hi) / (x.hi - x.lo);
        const Interval slope = std::isfinite(rise) ? rise : 0;
        const Interval most = (at(x.lo) - slope * x.lo) | (at(x.hi) - slope * x.hi);
        state({{i, 1}, {a, -slope}}, beyond(false, most), 0.5);
    }

    // The node itself, if it is linear in its operands.
    std::optional<Plane> linear(Node node) const {
        const Interval a = range_[node.left], b = range_[node.second()];
        const bool a_is_set = !model_.varies[node.left] || a.lo == a.hi;
        const bool b_is_set = !model_.varies[node.second()] || b.lo == b.hi;
        if (node.op == Op::Add || node.op == Op::Sub)
            return Plane{1, node.op == Op::Add ? 1 : -1, 0};
        if (node.op == Op::Neg) return Plane{-1, 0, 0};
        if (node.op == Op::Mul && b_is_set) return Plane{b, 0, 0};
        if (node.op == Op::Mul && a_is_set) return Plane{0, a, 0};
        if (node.op == Op::Div && b_is_set && !b.contains(0)) return Plane{1 / b, 0, 0};
        return std::nullopt;
    }

    Plane estimate(Index i, bool under, double share) const {
        const Node node = model_.nodes[i];
        const Interval a = range_[node.left], b = range_[node.second()];
        Plane found = plane(node.op, a, b, node.right, range_[i], under, share);
        const Interval error = found.error & (range_[i] - found.alpha * a - found.beta * b);
        if (!error.empty()) found.error = error;
        return found;
    }

    static void add_to(Weights& weights, Index key, Interval weight) {
        if (weight.is(0)) return;
        const auto [entry, is_new] = weights.emplace(key, weight);
        if (!is_new) entry->second = entry->second + weight;
    }

    // Roughly the value of each node at a point, moved into its range. It only says where to touch.
    std::vector<double> values_at(const double* x) const {
        std::vector<double> value(range_.size());
        for (const Index i : model_.used) {
            const Node node = model_.nodes[i];
            Interval at = range_[i];
            if (!is_leaf(node.op)) {
                at = forward(node.op, value[node.left], value[node.second()], node.right).range;
            } else if (node.op == Op::Variable && std::isfinite(x[node.left])) {
                at = x[node.left];
            }
            value[i] =
                std::clamp(place(at.empty() ? range_[i] : at, 0.5), range_[i].lo, range_[i].hi);
        }
        return value;
    }

    void lift(const std::vector<double>& shares, const std::vector<const double*>& points) {
        std::vector<std::vector<double>> touched;
        for (const double* point : points) touched.push_back(values_at(point));
        for (const Index i : model_.used) {
            const Node node = model_.nodes[i];
            if (is_leaf(node.op) || !model_.varies[i] || linear(node)) continue;
            column_[i] = box.size();
            box.push_back(range_[i]);
            const std::size_t first = sides.size();
            const Interval a = range_[node.left], b = range_[node.second()];
            const int bend = curvature(node.op, a, b, node.right);
            const auto add_plane = [&](Plane found, bool under, double share) {
                const double side = under ? -1 : 1;
                Weights weights{{i, side}};
                add_to(weights, node.left, -side * found.alpha);
                add_to(weights, node.second(), -side * found.beta);
                state(std::move(weights), {-kInfinity, (side * found.error).hi}, share);
            };
            const Index base = entropy_base(node);
            for (const bool under : {true, false}) {
                if (base >= 0 && is_finite(range_[base])) break;  // it has better planes, below
                const bool tangents = bend == (under ? 1 : -1);
                for (const double share : shares) {
                    if (!tangents && share != 0 && (bend || share != 1)) continue;
                    add_plane(estimate(i, under, share), under, share);
                }
            }
            for (const auto& value : touched) {
                const double s = value[node.left];
                if (!bend || s == a.lo || s == a.hi) continue;
                add_plane(tangent(node.op, s, b, node.right, range_[i], bend > 0), bend > 0, 0.5);
            }
            if (base >= 0) {
                add_entropy_chord(i, base);
                for (const double share : {0.03, 0.2, 0.5, 0.9})
                    add_entropy_tangent(i, base, place(range_[base], share));
                for (const auto& value : touched) add_entropy_tangent(i, base, value[base]);
            }
            planes_.emplace_back(i, first, sides.size());
        }
    }

    // Adds the row that says Σ weight·node is in `allowed`. Each step replaces the last node by an
    // expression that equals it at any solution, for some values in the intervals.
    void state(Weights nodes, Interval allowed, double share) {
        Weights by_column;
        while (!nodes.empty()) {
            if (empty || ++work_ > kMostWork) return;
            const auto [i, weight] = *nodes.rbegin();
            nodes.erase(i);
            const Node node = model_.nodes[i];
            if (!model_.varies[i]) {
                allowed = allowed - weight * range_[i];
            } else if (node.op == Op::Variable || column_[i] >= 0) {
                add_to(by_column, column_[i] < 0 ? node.left : column_[i], weight);
            } else {
                const auto exact = linear(node);
                const auto [alpha, beta, error] =
                    exact ? *exact : estimate(i, weight.hi > -weight.lo, share);
                add_to(nodes, node.left, weight * alpha);
                add_to(nodes, node.second(), weight * beta);
                allowed = allowed - weight * error;
            }
        }
        add({by_column.begin(), by_column.end()}, allowed);
    }

    const Model& model_;
    std::vector<Interval> range_;
    std::vector<Index> column_;
    std::vector<std::tuple<Index, std::size_t, std::size_t>> planes_;  // a node and its rows
    std::size_t work_ = 0;
};

}  // namespace relaxation
