import math
from fractions import Fraction

import numpy as np
import pytest

from solver_core.model.graph import Graph, GraphBuilder, Op
from solver_core.model.numbers import Ranges
from solver_core.propagation.evaluate import enclose
from support.intervals import INF, REALS, box_of, forward


def enclosed(builder, roots, domains=()):
    arrays = enclose(builder.build(), np.array(roots), box_of(domains))
    return list(zip(*(array.tolist() for array in arrays), strict=True))


def test_constants_are_enclosed_as_written():
    builder = GraphBuilder()
    half_pi = builder.node(Op.DIV, builder.node(Op.PI), builder.constant(2))
    assert enclosed(builder, [half_pi, builder.constant(Fraction(1, 10))]) == [
        (math.pi / 2, math.nextafter(math.pi / 2, 2), True),
        (math.nextafter(0.1, 0), 0.1, True),
    ]


def test_an_undefined_operand_spoils_all_its_users():
    builder = GraphBuilder()
    root = builder.node(Op.SQRT, builder.variable(0))
    users = [builder.node(Op.POWI, root, 0), builder.node(Op.MUL, builder.constant(0), root)]
    assert enclosed(builder, users, [(0, 4)]) == [(1, 1, True), (0, 0, True)]
    assert enclosed(builder, users, [(-1, 4)]) == [(1, 1, False), (0, 0, False)]
    assert enclosed(builder, users, [(-2, -1)]) == [(INF, -INF, False)] * 2


def test_defined_means_for_every_uncertain_value():
    builder = GraphBuilder()
    assert enclosed(builder, [builder.node(Op.SQRT, builder.uncertain(-1, 4))]) == [(0, 2, False)]


def test_tan_is_not_defined_across_a_pole():
    assert forward(Op.TAN, [(1, 2)]) == (*REALS, False)
    assert forward(Op.TAN, [(-math.pi / 2, math.pi / 2)])[2]


def test_a_product_with_itself_is_a_square():
    builder = GraphBuilder()
    x = builder.variable(0)
    assert enclosed(builder, [builder.node(Op.MUL, x, x)], [(-2, 3)]) == [(0, 9, True)]


@pytest.mark.parametrize(
    ("op", "left", "root", "cause"),
    [
        (Op.VARIABLE, 1, 0, "unknown variable"),
        (Op.CONSTANT, 0, 0, "unknown constant"),
        (Op.NEG, 0, 0, "after its operands"),
        (99, 0, 0, "unknown operation"),
        (Op.VARIABLE, 0, -1, "not a node"),
    ],
)
def test_a_malformed_graph_is_refused(op, left, root, cause):
    graph = Graph(np.uint8([op]), np.int32([left]), np.int32([0]), Ranges.of([]))
    with pytest.raises(ValueError, match=cause):
        enclose(graph, np.array([root]), box_of([REALS]))


def test_the_rounding_mode_survives_an_error():
    with pytest.raises(ValueError, match="NaN"):
        forward(Op.EXP, [(math.nan, 1)])
    assert 1 + math.ulp(0.0) == 1
