// The expression graph, and the ranges of its nodes over a box.
#pragma once

#include <vector>

#include "operations.hpp"

namespace interval {

using Index = std::int32_t;

inline void require(bool condition, const char* message) {
    if (!condition) throw std::invalid_argument(message);
}

inline bool is_index(std::int64_t index, std::size_t count) {
    return static_cast<std::uint64_t>(index) < count;
}

struct Node {
    Op op;
    Index left, right;

    // The operand that a unary operation lacks is a repeat of its only one.
    Index second() const { return is_binary(op) ? right : left; }
};

// A view of solver_core.model.graph.Graph. Each node is checked when it is read.
struct Graph {
    const std::uint8_t* op;
    const Index *left, *right;
    std::size_t size, variables;
    std::vector<Interval> constants;  // the graph's own, then pi

    // Pi comes out as a constant, and x * x as a square, which is never negative.
    Node operator[](Index i) const {
        const Node node{static_cast<Op>(op[i]), left[i], right[i]};
        if (node.op == Op::Pi) return {Op::Constant, static_cast<Index>(constants.size() - 1), 0};
        if (node.op == Op::Variable) {
            require(is_index(node.left, variables), "a node names an unknown variable");
        } else if (node.op == Op::Constant) {
            require(is_index(node.left, constants.size() - 1), "a node names an unknown constant");
            require(!constants[node.left].empty(), "a constant holds no real number");
        } else {
            require(is_unary(node.op) || is_binary(node.op), "a node has an unknown operation");
            require(is_index(node.left, i) && is_index(node.second(), i),
                    "a node does not come after its operands");
        }
        return node.op == Op::Mul && node.left == node.right ? Node{Op::Powi, node.left, 2} : node;
    }
};

// The image of the box under each root, at the root's index. Other entries may be left unset.
inline std::vector<Image> images(const Graph& graph, const std::vector<Index>& roots,
                                 const std::vector<Interval>& box) {
    std::vector<char> needed(graph.size);
    for (const Index root : roots) {
        require(is_index(root, graph.size), "a root is not a node");
        needed[root] = true;
    }
    for (Index i = graph.size; i-- > 0;) {
        if (!needed[i]) continue;
        const Node node = graph[i];
        if (!is_leaf(node.op)) needed[node.left] = needed[node.second()] = true;
    }
    std::vector<Image> image(graph.size);
    for (std::size_t i = 0; i < graph.size; ++i) {
        if (!needed[i]) continue;
        const Node node = graph[i];
        if (is_leaf(node.op)) {
            image[i] = {(node.op == Op::Variable ? box : graph.constants)[node.left]};
        } else {
            const Image a = image[node.left], b = image[node.second()];
            const bool nowhere = a.range.empty() || b.range.empty();
            image[i] = nowhere ? Image{kEmpty} : forward(node.op, a.range, b.range, node.right);
            image[i].defined &= a.defined && b.defined;
        }
        if (image[i].range.empty()) image[i] = {kEmpty, false};
    }
    return image;
}

}  // namespace interval
