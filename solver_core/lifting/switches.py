"""Rewrites the constraints that a Boolean switches on as plain relations."""

import math
from dataclasses import replace

import numpy as np

from solver_core.budget import UNLIMITED, Budget
from solver_core.lifting.rewrite import Lifted
from solver_core.model.graph import BINARY, UNARY, Graph, GraphBuilder, Op
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Problem, Relations, Switches
from solver_core.rationals import needed_by

_OPERATIONS = BINARY | UNARY
# For each operation that is somewhere undefined: which operand decides, and a value that is safe.
_SAFE = {
    **dict.fromkeys((Op.SQRT, Op.LOG, Op.ACOSH, Op.POW, Op.POWI), (0, 1)),
    **dict.fromkeys((Op.TAN, Op.ASIN, Op.ACOS, Op.ATANH), (0, 0)),
    **dict.fromkeys((Op.DIV, Op.ATAN2), (1, 1)),
}


def without_switches(lifted: Lifted, budget: Budget = UNLIMITED) -> Lifted:
    """An equivalent problem with no switches.

    With g = 1 when the constraint is on and 0 when it is off, `f <= u` becomes `g·(f - u) <= 0`.
    A constraint that is off does not even ask that f be defined.
    """
    problem, switches = lifted.problem, lifted.problem.switches
    if not len(switches):
        return lifted
    rows, relations = problem.rows, problem.relations
    writer = _Writer(problem, budget)
    numbers, roots, equalities = [], [], []
    parts = (switches.constraints, switches.variables, switches.values)
    for number, variable, value in budget.paced(
        zip(*(part.tolist() for part in parts), strict=True), every=16
    ):
        if number >= len(rows) or not lifted.redundant[number]:
            root, is_equality = writer.switched(number, variable, value)
            numbers.append(number)
            roots.append(root)
            equalities.append(is_equality)

    plain_rows = np.setdiff1d(np.arange(len(rows)), switches.constraints)
    plain = np.setdiff1d(np.arange(len(relations)), switches.constraints - len(rows))
    kept, names = relations.take(plain), problem.constraint_names
    relations = Relations(
        kept.names + tuple(names[number] for number in numbers),
        np.array([*(writer.copies[root] for root in kept.roots.tolist()), *roots], dtype=np.int32),
        Numbers.join([kept.lower, Numbers.doubles(np.where(equalities, 0.0, -np.inf))]),
        Numbers.join([kept.upper, Numbers.doubles(np.zeros(len(roots)))]),
    )
    objective = problem.objective
    if objective and objective.root is not None:
        objective = replace(objective, root=writer.copies[objective.root])
    rewritten = replace(
        problem,
        rows=rows.take(plain_rows),
        graph=writer.nodes.build(),
        relations=relations,
        objective=objective,
        switches=Switches.empty(),
    )
    custom = np.arange(len(rows) + len(problem.relations), len(names))
    order = np.concatenate([plain_rows, len(rows) + plain, np.array(numbers, dtype=int), custom])
    return Lifted(rewritten, lifted.origin[order], lifted.redundant[plain_rows])


class _Writer:
    """A copy of the problem's graph that can be added to."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._paced = problem, budget.paced
        self.nodes = GraphBuilder()
        self.copies: list[int] = []
        self._sides = (
            Ranges.exactly(problem.relations.lower),
            Ranges.exactly(problem.relations.upper),
        )
        graph = problem.graph
        for node in self._paced(range(len(graph))):
            op, left, right = _parts(graph, node)
            if op == Op.CONSTANT:
                self.copies.append(self._datum(graph.constants, left))
            else:
                left = self.copies[left] if op in _OPERATIONS else left
                right = self.copies[right] if op in BINARY else right
                self.copies.append(self.nodes.node(op, left, right))

    def switched(self, number: int, variable: int, value: bool) -> tuple[int, bool]:
        """A node that must be at most 0, and whether it must be 0."""
        nodes, rows, relations = self.nodes, self._problem.rows, self._problem.relations
        on = nodes.variable(variable)
        on = on if value else nodes.node(Op.SUB, nodes.constant(1), on)
        if number < len(rows):
            body, sides, index = self._row(number), (rows.lower, rows.upper), number
        else:
            index = number - len(rows)
            body = self._defined_when_off(int(relations.roots[index]), on)
            sides = self._sides
        lower, upper = sides
        excesses = [
            *([] if lower.high[index] == -math.inf else [(self._datum(lower, index), body)]),
            *([] if upper.low[index] == math.inf else [(body, self._datum(upper, index))]),
        ] or [(body, body)]
        is_equality = excesses[0] == excesses[-1][::-1]
        excess = nodes.node(Op.SUB, *excesses[0])
        if len(excesses) == 2 and not is_equality:
            excess = nodes.node(Op.MAX, excess, nodes.node(Op.SUB, *excesses[1]))
        return nodes.node(Op.MUL, on, excess), is_equality

    def _datum(self, data: Ranges, index: int) -> int:
        low, high = data.low[index], data.high[index]
        return self.nodes.constant(low) if low == high else self.nodes.uncertain(low, high)

    def _row(self, row: int) -> int:
        nodes, rows = self.nodes, self._problem.rows
        total = nodes.constant(0)
        for entry in self._paced(range(rows.starts[row], rows.starts[row + 1])):
            variable = nodes.variable(int(rows.columns[entry]))
            term = nodes.node(Op.MUL, self._datum(rows.coefficients, entry), variable)
            total = term if entry == rows.starts[row] else nodes.node(Op.ADD, total, term)
        return total

    def _defined_when_off(self, root: int, on: int) -> int:
        """The expression, with each risky operand a replaced by `safe + on·(a - safe)`."""
        graph, nodes = self._problem.graph, self.nodes
        guarded: dict[int, int] = {}
        for node in self._paced(np.flatnonzero(needed_by(graph, np.array([root]))).tolist()):
            op, left, right = _parts(graph, node)
            if op not in _OPERATIONS:
                guarded[node] = self.copies[node]
                continue
            operands = [guarded[left], guarded[right] if op in BINARY else right]
            if op in _SAFE and not (op == Op.POWI and right >= 0):
                place, safe = _SAFE[op][0], nodes.constant(_SAFE[op][1])
                move = nodes.node(Op.MUL, on, nodes.node(Op.SUB, operands[place], safe))
                operands[place] = nodes.node(Op.ADD, safe, move)
            guarded[node] = nodes.node(op, *operands)
        return guarded[root]


def _parts(graph: Graph, node: int) -> tuple[Op, int, int]:
    return Op(graph.op[node]), int(graph.left[node]), int(graph.right[node])
