// What each operation of the expression graph means: its range, its domain and its reverse.
#pragma once

#include <tuple>
#include <utility>

#include "reverse.hpp"

namespace interval {

// The numbers of solver_core.model.graph.Op.
enum class Op : std::uint8_t {
    Variable = 1,
    Constant,
    Pi,
    Add = 10,
    Sub,
    Mul,
    Div,
    Pow,
    Min,
    Max,
    Atan2,
    Powi = 30,
    Neg,
    Abs,
    Sign,
    Floor,
    Ceil,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
};

inline bool is_leaf(Op op) { return op >= Op::Variable && op <= Op::Pi; }
inline bool is_binary(Op op) { return op >= Op::Add && op <= Op::Atan2; }
inline bool is_unary(Op op) { return op >= Op::Powi && op <= Op::Atanh; }

struct Image {
    Interval range;       // over the points where the operation is defined
    bool defined = true;  // proved at every point
};

// Unary operations ignore b, and all but Powi ignore n.
[[gnu::always_inline]] inline Image forward(Op op, Interval a, Interval b, std::int32_t n) {
    switch (op) {
        case Op::Add: return {a + b};
        case Op::Sub: return {a - b};
        case Op::Mul: return {a * b};
        case Op::Div: return {a / b, !b.contains(0)};
        case Op::Pow: return {pow(a, b), a.lo > 0 || (a.lo == 0 && b.lo > 0)};
        case Op::Min: return {min(a, b)};
        case Op::Max: return {max(a, b)};
        case Op::Atan2: return {atan2(a, b), !a.contains(0) || !b.contains(0)};
        case Op::Powi: return {powi(a, n), n >= 0 || !a.contains(0)};
        case Op::Neg: return {-a};
        case Op::Abs: return {abs(a)};
        case Op::Sign: return {sign(a)};
        case Op::Floor: return {floor(a)};
        case Op::Ceil: return {ceil(a)};
        case Op::Sqrt: return {sqrt(a), a.lo >= 0};
        case Op::Exp: return {exp(a)};
        case Op::Log: return {log(a), a.lo > 0};
        case Op::Sin: return {sin(a)};
        case Op::Cos: return {cos(a)};
        case Op::Tan: {
            const Interval range = tan(a);
            return {range, range.magnitude() < kInfinity};
        }
        case Op::Asin: return {asin(a), a.inside(kUnit)};
        case Op::Acos: return {acos(a), a.inside(kUnit)};
        case Op::Atan: return {atan(a)};
        case Op::Sinh: return {sinh(a)};
        case Op::Cosh: return {cosh(a)};
        case Op::Tanh: return {tanh(a)};
        case Op::Asinh: return {asinh(a)};
        case Op::Acosh: return {acosh(a), a.lo >= 1};
        case Op::Atanh: return {atanh(a), a.magnitude() < 1};
        default: return {kReals, false};
    }
}

// The points of a at which a unary operation is defined and can lie in z, a part of its range.
inline Interval reverse_unary(Op op, Interval z, Interval a, std::int32_t n) {
    switch (op) {
        case Op::Powi: return powi_reverse(z, n, a);
        case Op::Neg: return a & -z;
        case Op::Abs: return abs_reverse(z, a);
        case Op::Sign: return sign_reverse(z, a);
        case Op::Floor: return floor_reverse(z, a);
        case Op::Ceil: return -floor_reverse(-z, -a);
        case Op::Sqrt: return a & square(z);
        case Op::Exp: return a & log(z);
        case Op::Log: return a & exp(z);
        case Op::Sin: return sin_reverse(z, a);
        case Op::Cos: return cos_reverse(z, a);
        case Op::Tan: return tan_reverse(z, a);
        case Op::Asin: return a & sin(z);
        case Op::Acos: return a & cos(z);
        case Op::Atan: return atan_reverse(z, a);
        case Op::Sinh: return a & asinh(z);
        case Op::Cosh: return abs_reverse(acosh(z), a);
        case Op::Tanh: return a & atanh(z);
        case Op::Asinh: return a & sinh(z);
        case Op::Acosh: return a & cosh(z);
        case Op::Atanh: return a & tanh(z);
        default: return a;
    }
}

// The same for both operands of a binary operation. If either ends empty, there is no such point.
[[gnu::always_inline]] inline void reverse_binary(Op op, Interval z, Interval& a, Interval& b) {
    switch (op) {
        case Op::Add: std::tie(a, b) = std::pair(a & (z - b), b & (z - a)); return;
        case Op::Sub: std::tie(a, b) = std::pair(a & (z + b), b & (a - z)); return;
        case Op::Mul:
            a = mul_reverse(z, b, a);
            if (!a.empty()) b = mul_reverse(z, a, b);
            return;
        case Op::Div:
            a = a & (z * b);
            if (!a.empty()) b = mul_reverse(a, z, b);
            return;
        case Op::Pow: return pow_reverse(z, a, b);
        case Op::Min:
            std::tie(a, b) = std::pair(min_reverse(z, b, a), min_reverse(z, a, b));
            return;
        case Op::Max:
            std::tie(a, b) = std::pair(-min_reverse(-z, -b, -a), -min_reverse(-z, -a, -b));
            return;
        case Op::Atan2: return atan2_reverse(z, a, b);
        default: return;
    }
}

}  // namespace interval
