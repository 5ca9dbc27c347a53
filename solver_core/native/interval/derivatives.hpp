// Ranges and interval gradients of a network's constraints, by reverse differentiation.
#pragma once

#include "poll.hpp"
#include "propagation.hpp"

namespace interval {

struct Partials {
    Interval left, right = 0;
};

// Encloses the generalised derivatives of an operation that is defined on a and b, with range z.
// They are unbounded wherever it may jump or be infinitely steep, even at an end of an operand.
inline Partials partials(Op op, Interval a, Interval b, Interval z, std::int32_t n) {
    const auto over = [](Interval top, Interval x) { return x.lo > 0 ? top / x : kReals; };
    const auto flat = [](bool proved) { return proved ? Interval(0) : kReals; };
    const auto lesser = [](Interval x, Interval y) {
        return Interval(x.hi < y.lo, x.lo <= y.hi);
    };
    switch (op) {
        case Op::Add: return {1, 1};
        case Op::Sub: return {1, -1};
        case Op::Mul: return {b, a};
        case Op::Div: return {1 / b, -(z / b)};
        case Op::Pow:
            if (a.lo > 0) return {b * pow(a, b - 1), z * log(a)};
            return {kReals, kReals};
        case Op::Min: return {lesser(a, b), lesser(b, a)};
        case Op::Max: return {lesser(b, a), lesser(a, b)};
        case Op::Atan2:
            if (b.lo <= 0 && a.contains(0)) return {kReals, kReals};
            return {over(b, square(a) + square(b)), over(-a, square(a) + square(b))};
        case Op::Powi: return {n ? n * (n == 2 ? a : powi(a, std::int64_t{n} - 1)) : 0};
        case Op::Neg: return {-1};
        case Op::Abs: return {a.contains(0) ? kUnit : sign(a)};
        case Op::Sign: return {flat(!a.contains(0))};
        case Op::Floor:
        case Op::Ceil: return {flat(integers(a).empty())};
        case Op::Sqrt: return {over(0.5, z)};
        case Op::Exp: return {z};
        case Op::Log: return {over(1, a)};
        case Op::Sin: return {cos(a)};
        case Op::Cos: return {-sin(a)};
        case Op::Tan: return {1 + square(z)};
        case Op::Asin: return {over(1, sqrt(1 - square(a)))};
        case Op::Acos: return {over(-1, sqrt(1 - square(a)))};
        case Op::Atan: return {over(1, 1 + square(a))};
        case Op::Sinh: return {cosh(a)};
        case Op::Cosh: return {sinh(a)};
        case Op::Tanh: return {1 - square(z)};
        case Op::Asinh: return {over(1, sqrt(1 + square(a)))};
        case Op::Acosh: return {over(1, sqrt(square(a) - 1))};
        case Op::Atanh: return {over(1, 1 - square(a))};
        default: return {kReals, kReals};
    }
}

// Scratch space for one thread. Constraint i is a row, or else the demand `i - rows`.
class Evaluator {
public:
    explicit Evaluator(const Network& network)
        : network_(network),
          value_(network.longest),
          adjoint_(network.longest),
          varies_(network.longest) {}

    std::size_t work = 0;

    Image range(std::size_t i, const Interval* box) {
        const Rows& rows = network_.rows;
        if (i < rows.size()) {
            Interval sum = 0;
            for (std::size_t k = rows.starts[i]; k < rows.starts[i + 1]; ++k)
                sum = sum + rows.coefficients[k] * box[rows.columns[k]];
            work += rows.length(i);
            return {sum};
        }
        const std::size_t tape = i - rows.size();
        if (!network_.tapes.is_alone(tape)) return {kReals, false};
        work += network_.tapes.length(tape);
        return network_.tapes.evaluate(tape, box, value_.data());
    }

    // Follows `range(i, box)`, which must have been defined. Calls `visit(variable, derivative)`
    // for the variables that `moves`, and says whether the constraint is Lipschitz in those.
    template <class Moves, class Visit>
    bool gradient(std::size_t i, Moves moves, Visit visit) {
        const Rows& rows = network_.rows;
        if (i < rows.size()) {
            bool bounded = true;
            for (std::size_t k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
                if (!moves(rows.columns[k])) continue;
                bounded &= rows.coefficients[k].magnitude() < kInfinity;
                visit(rows.columns[k], rows.coefficients[k]);
            }
            return bounded;
        }
        const Node* nodes = network_.tapes.nodes(i - rows.size());
        const Index count = network_.length(i);
        for (Index k = 0; k < count; ++k) {
            const Node node = nodes[k];
            varies_[k] = is_leaf(node.op) ? node.op == Op::Variable && moves(node.left)
                                          : varies_[node.left] || varies_[node.second()];
            adjoint_[k] = k == count - 1;
        }
        work += count;
        bool bounded = true;
        const auto pass = [&](Index from, Index to, Interval partial) {
            if (!varies_[to]) return;
            bounded &= partial.magnitude() < kInfinity;
            adjoint_[to] = adjoint_[to] + adjoint_[from] * partial;
        };
        for (Index k = count; k-- > 0;) {
            if (!varies_[k]) continue;
            const auto [op, left, right] = nodes[k];
            if (op == Op::Variable) {
                bounded &= adjoint_[k].magnitude() < kInfinity;
                visit(left, adjoint_[k]);
                continue;
            }
            const Partials by =
                partials(op, value_[left], value_[nodes[k].second()], value_[k], right);
            pass(k, left, by.left);
            if (is_binary(op)) pass(k, right, by.right);
        }
        return bounded;
    }

private:
    const Network& network_;
    std::vector<Interval> value_, adjoint_;
    std::vector<char> varies_;
};

// How much of the constraints' variation each variable causes: its share of each, summed.
// Newton copes with a steep slope, so what counts most is how far the slope varies.
// Constraints that hold all over the box do not count. This only guides the effort.
inline std::vector<double> smears(const Network& network, const Interval* box, Poll& poll) {
    constexpr double kHuge = 1e100, kSteepness = 0.01;
    Evaluator evaluator(network);
    std::vector<double> total(network.integer.size());
    std::vector<std::pair<Index, double>> terms;
    for (std::size_t i = 0; i < network.size() && !poll.stopped(network.length(i)); ++i) {
        const Image image = evaluator.range(i, box);
        if (image.defined && image.range.inside(network.sides(i))) continue;
        terms.clear();
        const auto moves = [box](Index j) { return box[j].lo < box[j].hi; };
        const auto add = [&](Index j, Interval slope) {
            const double weight = slope.width() + kSteepness * slope.magnitude();
            terms.emplace_back(j, std::min(weight, kHuge) * std::min(box[j].width(), kHuge));
        };
        if (!image.defined || !evaluator.gradient(i, moves, add)) {
            terms.clear();
            network.each_variable(i, [&](Index j) { add(j, 1); });
        }
        double sum = DBL_MIN;
        for (const auto& [j, term] : terms) sum += term;
        for (const auto& [j, term] : terms) total[j] += term / sum;
    }
    return total;
}

}  // namespace interval
