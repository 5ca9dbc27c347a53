// Constraints on expressions, laid out as tapes, and their forward-backward (HC4) revision.
#pragma once

#include "graph.hpp"

namespace interval {

// The value of a node must lie in `sides`.
struct Demand {
    Index node;
    Interval sides;
};

// A tape lists the distinct nodes under its demands, operands first, numbered from its own start.
class Tapes {
public:
    // One tape for each demand. Deep sharing could make that quadratic in size, so past a limit
    // all the demands that remain share one tape.
    Tapes(const Graph& graph, const std::vector<Demand>& demands) : constants_(graph.constants) {
        const std::size_t limit = 16 * graph.size + (1 << 22);
        std::vector<std::int64_t> places(demands.empty() ? 0 : graph.size, -1);
        std::vector<Index> stack;
        for (const Demand& demand : demands) {
            require(is_index(demand.node, graph.size), "a root is not a node");
            demands_.push_back({record(graph, demand.node, places, stack), demand.sides});
            if (nodes_.size() < limit || &demand == &demands.back())
                starts_.push_back({nodes_.size(), demands_.size()});
        }
    }

    std::size_t size() const { return starts_.size() - 1; }
    std::size_t length(std::size_t tape) const {
        return starts_[tape + 1].node - starts_[tape].node;
    }
    const Node* nodes(std::size_t tape) const { return nodes_.data() + starts_[tape].node; }

    // Whether the tape serves only the demand of the same number, whose node is then its last.
    bool is_alone(std::size_t tape) const {
        return tape < size() && starts_[tape + 1].demand == tape + 1;
    }
    std::size_t demands() const { return demands_.size(); }
    Interval sides(std::size_t demand) const { return demands_[demand].sides; }

    // The image of the box under the last node. `value` gets the range of every node.
    Image evaluate(std::size_t tape, const Interval* box, Interval* value) const {
        const Node* node = nodes(tape);
        const std::size_t count = length(tape);
        bool defined = true;
        for (std::size_t i = 0; i < count; ++i) {
            const auto [op, left, right] = node[i];
            const Image image = is_leaf(op)
                                    ? Image{op == Op::Variable ? box[left] : constants_[left]}
                                    : forward(op, value[left], value[node[i].second()], right);
            if (image.range.empty()) return {kEmpty, false};
            value[i] = image.range;
            defined &= image.defined;
        }
        return {value[count - 1], defined};
    }

    template <class Visit>
    void each_variable(std::size_t tape, Visit visit) const {
        for (std::size_t i = starts_[tape].node; i < starts_[tape + 1].node; ++i)
            if (nodes_[i].op == Op::Variable) visit(nodes_[i].left);
    }

    // False if the box holds no solution. `narrow(variable, domain)` hears of smaller domains, and
    // may say false too. The scratch arrays need `length(tape)` entries.
    //
    // At any solution, each node's value lies in `value`: going up because ranges enclose, and
    // going down because reverses drop only points that are undefined or give a value outside it.
    // A node that is defined throughout and was not cut has nothing to tell its operands.
    template <class Narrow>
    bool revise(std::size_t tape, const Interval* box, Interval* value, bool* cut,
                Narrow narrow) const {
        const Node* node = nodes(tape);
        const Index count = length(tape);
        for (Index i = 0; i < count; ++i) {
            const auto [op, left, right] = node[i];
            if (is_leaf(op)) {
                value[i] = op == Op::Variable ? box[left] : constants_[left];
                cut[i] = false;
                continue;
            }
            const Image image = forward(op, value[left], value[node[i].second()], right);
            if (image.range.empty()) return false;
            value[i] = image.range;
            cut[i] = !image.defined;
        }

        const auto keep = [value, cut](Index i, Interval allowed) {
            cut[i] |= !value[i].inside(allowed);
            value[i] = value[i] & allowed;
            return !value[i].empty();
        };
        for (std::size_t d = starts_[tape].demand; d < starts_[tape + 1].demand; ++d)
            if (!keep(demands_[d].node, demands_[d].sides)) return false;
        for (Index i = count; i-- > 0;) {
            if (!cut[i]) continue;
            const auto [op, left, right] = node[i];
            if (is_binary(op)) {
                Interval a = value[left], b = value[right];
                reverse_binary(op, value[i], a, b);
                if (!keep(left, a) || !keep(right, b)) return false;
            } else if (is_unary(op)) {
                if (!keep(left, reverse_unary(op, value[i], value[left], right))) return false;
            } else if (op == Op::Variable && !narrow(left, value[i])) {
                return false;
            }
        }
        return true;
    }

private:
    // Adds what the open tape lacks of the root's expression, and returns the root's place on it.
    Index record(const Graph& graph, Index root, std::vector<std::int64_t>& places,
                 std::vector<Index>& stack) {
        const auto start = static_cast<std::int64_t>(starts_.back().node);
        if (places[root] < start) stack.push_back(root);
        while (!stack.empty()) {
            Node node = graph[stack.back()];
            if (!is_leaf(node.op)) {
                const Index operand = places[node.left] < start ? node.left : node.second();
                if (places[operand] < start) {
                    stack.push_back(operand);
                    continue;
                }
                node.left = places[node.left] - start;
                if (is_binary(node.op)) node.right = places[node.right] - start;
            }
            places[stack.back()] = nodes_.size();
            nodes_.push_back(node);
            stack.pop_back();
        }
        return places[root] - start;
    }

    struct Start {
        std::size_t node, demand;
    };
    std::vector<Start> starts_{{0, 0}};
    std::vector<Node> nodes_;
    std::vector<Demand> demands_;
    std::vector<Interval> constants_;
};

}  // namespace interval
