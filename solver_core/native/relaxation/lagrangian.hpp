// A second-order bound on a weighted sum of the constraints, over one box.
#pragma once

#include "../interval/poll.hpp"
#include "sketch.hpp"

namespace relaxation {

struct Bends {
    Interval aa, ab = 0, bb = 0;
};

// The second derivatives of an operation that is defined on a and b, if it is known to have them.
inline std::optional<Bends> bends(Op op, Interval a, Interval b, Interval z, Index n,
                                  bool b_moves) {
    switch (op) {
        case Op::Add:
        case Op::Sub:
        case Op::Neg: return Bends{0};
        case Op::Mul: return Bends{0, 1};
        case Op::Div: return Bends{0, -square(1 / b), 2 * z * square(1 / b)};
        case Op::Powi:
            if (n >= 0 && n <= 2) return Bends{n * (n - 1.0)};
            return Bends{Interval(n) * (n - 1.0) * powi(a, std::int64_t{n} - 2)};
        case Op::Exp:
        case Op::Sinh:
        case Op::Cosh: return Bends{z};
        case Op::Sin:
        case Op::Cos: return Bends{-z};
        case Op::Tan: return Bends{2 * z * (1 + square(z))};
        case Op::Tanh: return Bends{-2 * z * (1 - square(z))};
        case Op::Atan: return Bends{-2 * a / square(1 + square(a))};
        default: break;
    }
    if (op == Op::Abs && !a.contains(0)) return Bends{0};
    if (a.lo <= 0 || b_moves) return std::nullopt;
    if (op == Op::Log) return Bends{-square(1 / a)};
    if (op == Op::Sqrt) return Bends{-0.25 / z / a};
    if (op == Op::Pow) return Bends{b * (b - 1) * pow(a, b - 2)};
    return std::nullopt;
}

// L(x) = Σ y·constraint, which is at most `most_` at a solution, whatever the multipliers y.
class Lagrangian {
public:
    Lagrangian(const Model& model, std::vector<Interval> domains, const double* y)
        : box(std::move(domains)), hessian(box.size() * box.size(), 0), model_(model) {
        const std::size_t height = model.rows.size();
        for (std::size_t i = 0; i < height + model.demands.size(); ++i) {
            const Interval sides =
                i < height ? model.rows.sides[i] : model.demands[i - height].sides;
            const bool counts =
                std::isfinite(y[i]) && !sides.empty() && (y[i] * sides).hi < kInfinity;
            y_.push_back(counts ? y[i] : 0);
            if (counts) most_ = most_ + (y[i] * sides).hi;
        }
        smooth = sweep(box, !is_point_) && find_hessian();
    }

    std::vector<Interval> box;
    std::vector<Interval> hessian;  // at each point, L'' is one of these plus a semidefinite matrix
    bool smooth;                    // whether that is proved

    // By Taylor's theorem about a point c of the box, L(c + d) ≥ L(c) + L'(c)·d + dᵀHd / 2. For
    // any R, dᵀHd ≥ dᵀ(H - RRᵀ)d, and for any w > 0, 2|d_j d_k| ≤ d_j² w_k/w_j + d_k² w_j/w_k. That
    // leaves a sum of parabolas in one variable each, which is propagated. False if none is left.
    bool narrow(const double* centre, const double* r, const double* w, Poll& poll) {
        const std::size_t n = box.size();
        std::vector<Interval> c(n), slope(n, 0), half(n), least(n), after(n + 1, 0);
        for (std::size_t j = 0; smooth && j < n; ++j) {
            require(box[j].contains(centre[j]) && std::isfinite(centre[j]),
                    "the centre is outside");
            c[j] = centre[j];
        }
        if (!smooth || !sweep(c, false)) return true;
        Interval room = most_ - value_and_slope(c, slope);
        for (std::size_t j = n; j-- > 0;) {
            Interval sum = 0;
            const bool has_factor = std::any_of(r + j * n, r + j * n + n, [](double e) { return e; });
            if (poll.stopped(has_factor ? n * n / 4 : n)) return true;
            for (std::size_t k = 0; k < n; ++k) {
                Interval e = hessian[j * n + k];
                for (std::size_t i = 0; has_factor && i < n; ++i)
                    if (r[j * n + i] && r[k * n + i]) e = e - Interval(r[j * n + i]) * r[k * n + i];
                sum = sum + (j == k ? e : -(abs(e) * w[k] / w[j]));
            }
            if (std::isinf(sum.lo)) return true;
            half[j] = (0.5 * sum).lo;
            least[j] = {parabola(half[j], slope[j], box[j] - c[j]), kInfinity};
            after[j] = after[j + 1] + least[j];
        }
        if (after[0].lo > room.hi) return false;
        for (std::size_t j = 0; j < n; room = room - least[j++]) {
            const Interval own{-kInfinity, (room - after[j + 1]).hi}, h = half[j], g = slope[j];
            Interval d = box[j] - c[j];
            if (!g.contains(0)) d = d & (own - h * square(d)) / g;
            if (h.lo > 0) {
                const Interval shift = 0.5 * g / h, reach = sqrt(own / h + square(shift));
                if (reach.empty()) return false;
                d = d & (Interval{-reach.hi, reach.hi} - shift);
            }
            if (d.empty() || (box[j] = box[j] & (c[j] + d)).empty()) return false;
        }
        return true;
    }

private:
    static constexpr std::size_t kMostWork = 1 << 24;
    // Exponentials and squares are of affine operands, in sums with positive weights.
    static constexpr int kAffine = 1, kExponentials = 2, kSquares = 4, kConvex = 8, kFlat = 16;

    // A lower bound on hd² + gd. The square is completed if it is convex; else an end is least.
    static double parabola(Interval h, Interval g, Interval d) {
        const double plain = (h * square(d) + g * d).lo;
        if (h.lo > 0)
            return std::max(plain, (h * (square(d + 0.5 * g / h) - square(0.5 * g / h))).lo);
        return is_finite(d) ? std::min(((h * d.lo + g) * d.lo).lo, ((h * d.hi + g) * d.hi).lo)
                            : plain;
    }

    // Each node's range, and L's derivative by it. False if a node that L needs may be undefined.
    // A summand that is convex by its form lies above its tangent, so it may count as flat.
    bool sweep(const std::vector<Interval>& x, bool flatten) {
        const auto& nodes = model_.nodes;
        range_.assign(nodes.size(), 0), adjoint_.assign(nodes.size(), 0);
        needed_.assign(nodes.size(), false), moves_.assign(nodes.size(), false);
        inner_.assign(nodes.size(), false), form_.assign(nodes.size(), 0);
        for (std::size_t i = 0; i < model_.demands.size(); ++i) {
            const Index root = model_.demands[i].node;
            const double y = y_[model_.rows.size() + i];
            adjoint_[root] = adjoint_[root] + y, needed_[root] |= y != 0;
        }
        for (auto i = model_.used.rbegin(); i != model_.used.rend(); ++i)
            if (needed_[*i] && !is_leaf(nodes[*i].op))
                needed_[nodes[*i].left] = needed_[nodes[*i].second()] = true;
        for (const Index i : model_.used) {
            const auto [op, left, right] = nodes[i];
            if (!needed_[i]) continue;
            const Image image = is_leaf(op)
                                    ? Image{(op == Op::Variable ? x : model_.constants)[left]}
                                    : forward(op, range_[left], range_[nodes[i].second()], right);
            if ((range_[i] = image.range).empty()) return false;
            moves_[i] = model_.varies[i], form_[i] = form_of(i);
            if (!image.defined && form_[i] != kConvex) return false;
        }
        for (auto i = model_.used.rbegin(); i != model_.used.rend(); ++i) {
            const Node node = nodes[*i];
            if (!moves_[*i] || is_leaf(node.op)) continue;
            if (flatten && form_[*i] == kConvex && !inner_[*i] && adjoint_[*i].lo >= 0) {
                form_[*i] = kFlat;
                continue;
            }
            const bool is_linear =
                node.op == Op::Add || node.op == Op::Sub || node.op == Op::Neg ||
                (node.op == Op::Mul && !moves_[node.left]) ||
                ((node.op == Op::Mul || node.op == Op::Div) && !moves_[node.right]);
            if (inner_[*i] || !is_linear) inner_[node.left] = inner_[node.second()] = true;
            const auto [da, db] = slopes(*i);
            if (da.empty() || db.empty()) return false;
            adjoint_[node.left] = adjoint_[node.left] + adjoint_[*i] * da;
            adjoint_[node.second()] = adjoint_[node.second()] + adjoint_[*i] * db;
        }
        return true;
    }

    // The logarithm of a sum of exponentials is convex, and so is a norm. Both are always defined.
    int form_of(Index i) const {
        if (!moves_[i]) return range_[i].lo > 0 ? kAffine | kExponentials | kSquares : kAffine;
        const auto [op, left, right] = model_.nodes[i];
        if (op == Op::Variable) return kAffine;
        const int a = form_[left], b = form_[model_.nodes[i].second()];
        switch (op) {
            case Op::Add: return a & b & ~kConvex;
            case Op::Sub:
            case Op::Neg: return a & b & kAffine;
            case Op::Mul: return moves_[left] && moves_[right] ? 0 : a & b;
            case Op::Div: return moves_[right] ? 0 : a & b;
            case Op::Exp: return a & kAffine ? kExponentials : 0;
            case Op::Powi: return a & kAffine && right == 2 ? kSquares : 0;
            case Op::Abs: return a & kAffine ? kConvex : 0;
            case Op::Log: return a & kExponentials ? kConvex : 0;
            case Op::Sqrt: return a & kSquares ? kConvex : 0;
            default: return 0;
        }
    }

    Partials slopes(Index i) const {
        const Node node = model_.nodes[i];
        return partials(node.op, range_[node.left], range_[node.second()], range_[i], node.right);
    }

    Interval value_and_slope(const std::vector<Interval>& x, std::vector<Interval>& slope) const {
        const Rows& rows = model_.rows;
        Interval value = 0;
        for (std::size_t i = 0; i < rows.size(); ++i) {
            for (auto k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
                const Interval a = y_[i] * rows.coefficients[k];
                slope[rows.columns[k]] = slope[rows.columns[k]] + a;
                value = value + a * x[rows.columns[k]];
            }
        }
        for (std::size_t i = 0; i < model_.demands.size(); ++i)
            value = value + y_[rows.size() + i] * range_[model_.demands[i].node];
        for (const Index i : model_.used)
            if (const auto [op, j, unused] = model_.nodes[i]; op == Op::Variable)
                slope[j] = slope[j] + adjoint_[i];
        return value;
    }

    // L'' is the sum over nodes of adjoint · second derivative · the gradients of two operands.
    bool find_hessian() {
        std::vector<Terms> gradient(range_.size());
        bool is_smooth = true;
        for (const Index i : model_.used) {
            const auto [op, left, right] = model_.nodes[i];
            if (op == Op::Variable && (is_point_ || box[left].lo < box[left].hi))
                gradient[i] = {{left, 1}};
            if (!moves_[i] || is_leaf(op) || form_[i] == kFlat) continue;
            const Terms none, &a = gradient[left], &b = is_binary(op) ? gradient[right] : none;
            const Index other = model_.nodes[i].second();
            const bool b_moves = is_binary(op) && moves_[right];
            if (const auto bend =
                    bends(op, range_[left], range_[other], range_[i], right, b_moves)) {
                add_square(adjoint_[i] * bend->aa, a), add_square(adjoint_[i] * bend->bb, b);
                add_outer(adjoint_[i] * bend->ab, a, b), add_outer(adjoint_[i] * bend->ab, b, a);
            } else {
                is_smooth = false;
            }
            if (inner_[i]) gradient[i] = combined(slopes(i), a, b);
            if ((work_ += 8 * gradient[i].size()) > kMostWork) return false;
        }
        return is_smooth;
    }

    static Terms combined(Partials by, const Terms& a, const Terms& b) {
        Terms sum;
        auto next = b.begin();
        for (const auto& [j, slope] : a) {
            for (; next != b.end() && next->first < j; ++next)
                sum.emplace_back(next->first, by.right * next->second);
            sum.emplace_back(j, by.left * slope);
            if (next != b.end() && next->first == j)
                sum.back().second = sum.back().second + by.right * (next++)->second;
        }
        for (; next != b.end(); ++next) sum.emplace_back(next->first, by.right * next->second);
        return sum;
    }

    // aaᵀ is semidefinite, so any lesser weight will do. 0 is better if a is known only vaguely.
    void add_square(Interval weight, const Terms& a) {
        const bool is_vague =
            a.size() > 1 && std::any_of(a.begin(), a.end(), [](const auto& term) {
                return !(term.second.width() < 0.5 * term.second.magnitude() + 1e-9);
            });
        if (weight.lo >= 0 && is_vague) return;
        add_outer(std::isinf(weight.lo) ? weight : weight.lo, a, a);
    }

    void add_outer(Interval weight, const Terms& a, const Terms& b) {
        if (weight.is(0) || (work_ += a.size() * b.size()) > kMostWork) return;
        for (const auto& [j, p] : a) {
            for (const auto& [k, q] : b) {
                Interval& entry = hessian[j * box.size() + k];
                entry = entry + weight * (&p == &q ? square(p) : p * q);
            }
        }
    }

    const Model& model_;
    // Fixed variables are left out of the Hessian, unless it is asked for at one point.
    const bool is_point_ =
        std::all_of(box.begin(), box.end(), [](Interval x) { return x.lo == x.hi; });
    std::vector<double> y_;
    Interval most_ = 0;
    std::vector<Interval> range_, adjoint_;
    std::vector<char> needed_, moves_, inner_;  // an inner node is under a nonlinear one
    std::vector<int> form_;
    std::size_t work_ = 0;
};

}  // namespace relaxation
