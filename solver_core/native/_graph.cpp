// Single sweeps over an expression graph. Operands come before their users.
#include <algorithm>
#include <cstdint>

#include "arrays.hpp"

namespace {

// The numbers of solver_core.model.graph.Op.
enum Op { VARIABLE = 1, ADD = 10, SUB, MUL, DIV, MIN = 15, MAX, POWI = 30, NEG, ABS, SIGN, FLOOR,
          CEIL, EXP = 37, SIN = 39, COS, ATAN = 44, SINH, COSH, TANH, ASINH };
// The numbers of solver_core.lifting.forms.Shape.
enum Shape : std::uint8_t { CONSTANT, LINEAR, TOTAL, PARTIAL };

Shape shape_of(int op, Shape a, Shape b, int exponent) {
    const Shape worst = std::max(a, b), curved = std::max(worst, TOTAL);
    if (worst == CONSTANT) return CONSTANT;
    switch (op) {
        case ADD: case SUB: case NEG: return worst;
        case MUL: return a == CONSTANT || b == CONSTANT ? worst : curved;
        case DIV: return b == CONSTANT ? a : PARTIAL;
        case POWI:
            if (exponent < 0 || a == PARTIAL) return PARTIAL;
            return exponent == 0 ? CONSTANT : exponent == 1 ? a : curved;
        case MIN: case MAX: case ABS: case SIGN: case FLOOR: case CEIL: case EXP: case SIN:
        case COS: case ATAN: case SINH: case COSH: case TANH: case ASINH: return curved;
        default: return PARTIAL;
    }
}

void classify(In<std::uint8_t> op, In<std::int32_t> left, In<std::int32_t> right,
              Out<std::uint8_t> shapes) {
    for (std::size_t i = 0; i < op.size(); ++i) {
        if (op(i) < ADD) {
            shapes(i) = op(i) == VARIABLE ? LINEAR : CONSTANT;
            continue;
        }
        const Shape second = op(i) < POWI ? Shape(shapes(right(i))) : CONSTANT;
        shapes(i) = shape_of(op(i), Shape(shapes(left(i))), second, right(i));
    }
}

void mark_operands(In<std::uint8_t> op, In<std::int32_t> left, In<std::int32_t> right,
                   Out<bool> marks) {
    for (std::size_t i = op.size(); i-- > 0;) {
        if (!marks(i) || op(i) < ADD) continue;
        marks(left(i)) = true;
        if (op(i) < POWI) marks(right(i)) = true;
    }
}

}  // namespace

NB_MODULE(_graph, module) {
    const auto in = nb::arg(), out = nb::arg().noconvert();
    module.def("classify", classify, in, in, in, out, WithoutGil());
    module.def("mark_operands", mark_operands, in, in, in, out, WithoutGil());
}
