import random
import re
from fractions import Fraction as F
from math import inf

import numpy as np
import pytest

from solver_core.formats import parse, read, write
from solver_core.model.errors import InputError
from solver_core.model.graph import BINARY, UNARY, GraphBuilder, Op
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Objective, Problem, Relations, Rows, Variables
from support.contents import contents

NAMES = ["x", "e1", "E", "end", "bin", "st", "free", "obj", "RHS", "NAME", "BND", "MARKER", "é"]
NAMES += ["x[-1]", "v(1)", "v(2)", "c1", "c2", "t1", "k1", "pi", "sin", "integer", "no_objective"]
ODD_NAMES = ["", " ", "a b", '"', "a\nb", "\\", "1", "−", "\u00a0", "/*", "//", "$", "\0", "v"]


@pytest.fixture
def rewritten(tmp_path):
    def rewritten(problem, extension):
        write(problem, path := tmp_path / f"m.{extension}")
        warnings = []
        back = read(path, warn=warnings.append)
        assert not warnings
        return back

    return rewritten


def number(rng):
    return rng.choice(
        [
            rng.randint(-2, 2),
            F(rng.randint(-999, 999), 100),
            rng.uniform(-1, 1) * 10.0 ** rng.randint(-20, 20),
            F(rng.randint(-(10**25), 10**25), 10**24),
            rng.choice([0.1, F("0.1"), 5e-324, -0.0, 1e23, F(10**23)]),
        ]
    )


def sides(rng, draw):
    lower, upper = sorted([draw(rng), draw(rng)])
    return rng.choice([(lower, upper), (lower, lower), (-inf, upper), (lower, inf), (-inf, inf)])


def variables_named(names):
    far = Numbers.of([inf] * len(names))
    return Variables(tuple(names), -far, far, np.zeros(len(names), dtype=bool))


def random_problem(rng, names, draw):
    width, height = rng.randint(0, 6), rng.randint(0, 5)

    def exact(numbers):
        return Ranges.exactly(Numbers.of(numbers))

    bounds = [rng.choice([sides(rng, draw), (0, inf), (0, -1)]) for _ in range(width)]
    lower, upper = (Numbers.of(pair[side] for pair in bounds) for side in (0, 1))
    integer = np.array([rng.random() < 0.4 for _ in range(width)], dtype=bool)
    patterns = [rng.sample(range(width), rng.randint(0, width)) for _ in range(height)]
    columns = np.array([column for pattern in patterns for column in pattern], dtype=np.int32)
    limits = [sides(rng, draw) for _ in range(height)]
    rows = Rows(
        tuple(rng.sample(names, height)),
        np.cumsum([0, *map(len, patterns)]),
        columns,
        exact(draw(rng) for _ in columns),
        *(exact(pair[side] for pair in limits) for side in (0, 1)),
    )
    costs = exact(rng.choice([0, draw(rng)]) for _ in range(width))
    objective = rng.choice([None, Objective(rng.random() < 0.5, costs, exact([draw(rng)]))])
    variables = Variables(tuple(rng.sample(names, width)), lower, upper, integer)
    return Problem(variables, rows, objective=objective, name=rng.choice([*names, "a b", ""]))


def assert_same(back, problem):
    assert contents(back) == contents(problem)
    assert back.variables.names == problem.variables.names
    assert (back.constraint_names, back.name) == (problem.constraint_names, problem.name)


@pytest.mark.parametrize("extension", ["mps", "lp", "mbx", "MPS.GZ", "lp.bz2"])
def test_linear_models_read_back_exactly(extension, rewritten):
    rng = random.Random(extension)
    for _ in range(5 if "." in extension else 80):
        problem = random_problem(rng, NAMES, number)
        assert_same(rewritten(problem, extension), problem)


@pytest.mark.parametrize("extension", ["mps", "lp", "mbx"])
def test_awkward_models_read_back_or_are_sent_to_minibex(extension, rewritten):
    def awkward(rng):
        return (
            rng.choice([F(-1, 3), F(10**30), -1e300]) if rng.random() < 0.05 else rng.randint(-3, 3)
        )

    rng, refusals = random.Random(2), []
    for _ in range(100):
        problem = random_problem(rng, NAMES[:10] + rng.sample(ODD_NAMES, 2), awkward)
        try:
            back = rewritten(problem, extension)
        except InputError as error:
            refusals.append(str(error))
        else:
            assert_same(back, problem)
    assert all(refusal.endswith("Minibex (.mbx) can hold it") for refusal in refusals)
    assert len(refusals) <= (0 if extension == "mbx" else 90)


def minibex(constraints, variables="x; y;"):
    return parse(f"variables {variables} constraints {constraints} end".encode(), "m.mbx")


@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_linear_relations_become_rows(extension, rewritten):
    back = rewritten(minibex("half: (x + 1)/2 <= 3*(y/3);"), extension)
    assert contents(back)[1] == {"half": (-inf, {"x": 0.5, "y": -1}, -0.5)}


@pytest.mark.parametrize("extension", ["mps", "lp"])
@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        ("x/3 <= 1;", "the coefficient of 'x' in 'c1' is 1/3"),
        ("x*y <= 1;", "the constraint 'c1' is not linear"),
        ("pi*x <= 1;", "the constraint 'c1' is not linear"),
        ("[1, 2]*y <= 1;", "the coefficient of 'y' in 'c1' is uncertain"),
        ("x <= 1e30;", "the upper bound of 'c1' is 1e30 or more"),
    ],
)
def test_a_refusal_names_the_item_and_keeps_the_file(constraint, message, extension, tmp_path):
    (path := tmp_path / f"m.{extension}").write_text("old")
    with pytest.raises(InputError, match=re.escape(message) + ".*Minibex"):
        write(minibex(constraint), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_mps_refuses_a_name_that_it_cannot_hold(tmp_path):
    with pytest.raises(InputError, match=r"the constraint 'a\\tb' has a name.*Minibex"):
        write(minibex('"a\\tb": x <= 1;'), tmp_path / "m.mps")


def test_places_and_formats(tmp_path):
    problem = minibex("x <= 1;")
    with pytest.raises(InputError, match="give a format"):
        write(problem, tmp_path / "m.txt")
    with pytest.raises(InputError, match="No such file"):
        write(problem, tmp_path / "missing" / "m.lp")
    (target := tmp_path / "target").touch(mode=0o600)
    (link := tmp_path / "link").symlink_to(target)
    write(problem, link, "LP")
    assert (link.is_symlink(), target.stat().st_mode & 0o777) == (True, 0o600)
    assert_same(read(target), problem)


def with_roots(builder, roots, names=("t1", "k1")):
    ones = Numbers.of([1] * len(roots))
    labels = tuple(f"r{index}" for index in range(len(roots)))
    relations = Relations(labels, np.array(roots, dtype=np.int32), -ones, ones)
    objective = Objective(True, Ranges.of([(0, 0)] * 2), Ranges.of([(0, 0)]), roots[-1])
    return Problem(variables_named(names), Rows.empty(), builder.build(), relations, objective)


def structure(problem, known):
    """A code for each root. Problems that share `known` get equal codes for equal expressions."""
    graph, codes = problem.graph, []
    for op, left, right in zip(
        graph.op.tolist(), graph.left.tolist(), graph.right.tolist(), strict=True
    ):
        if op == Op.CONSTANT:
            left, right = graph.constants.low[left], graph.constants.high[left]
        elif op in BINARY or op in UNARY:
            left, right = codes[left], codes[right] if op in BINARY else right
        codes.append(known.setdefault((op, left, right), len(known)))
    roots = [*problem.relations.roots, problem.objective.root]
    return [codes[root] for root in roots]


def test_every_operation_keeps_its_operands(rewritten):
    rng = random.Random(3)
    for _ in range(100):
        builder = GraphBuilder()
        numbers = [builder.constant(value) for value in (2, -3, F(1, 3), F(-2, 7), 0.1)]
        nodes = [builder.variable(0), builder.variable(1), builder.uncertain(F(1, 3), inf)]
        for _ in range(30):
            op = rng.choice([*sorted(BINARY) * 4, *sorted(UNARY), *[Op.NEG, Op.POWI] * 4])
            operands = [rng.choice(nodes), rng.randint(-2, 3) * (op is Op.POWI)]
            if op in BINARY:
                operands = rng.sample([operands[0], rng.choice(nodes + numbers * 3)], 2)
            nodes.append(builder.node(op, *operands))
        problem, known = with_roots(builder, nodes[-5:]), {}
        back = rewritten(problem, "mbx")
        assert structure(back, known) == structure(problem, known)
        assert back.graph.constants.uncertain.sum() <= 1


@pytest.mark.parametrize("shared", [False, True])
def test_deep_and_shared_graphs_stay_small(shared, rewritten, tmp_path):
    builder = GraphBuilder()
    node = first = builder.variable(0)
    for _ in range(3000):
        node = builder.node(Op.SUB, node if shared else first, builder.node(Op.SIN, node))
    problem, known = with_roots(builder, [node]), {}
    assert structure(rewritten(problem, "mbx"), known) == structure(problem, known)
    assert (tmp_path / "m.mbx").stat().st_size < 30 * len(builder)


@pytest.mark.parametrize(
    ("lower", "upper"), [((1, 2), (inf, inf)), ((-inf, -inf), (-2, 1)), ((1, 2), (4, 5))]
)
def test_uncertain_rows_stay_rows(lower, upper, rewritten):
    entries = (
        np.array([0, 2]),
        np.array([0, 1], dtype=np.int32),
        Ranges.of([(-2, -1), (F(1, 3), 1)]),
    )
    rows = Rows(("r",), *entries, Ranges.of([lower]), Ranges.of([upper]))
    problem = Problem(variables_named("xy"), rows)
    assert_same(rewritten(problem, "mbx"), problem)


def test_unlike_uncertain_sides_share_the_row(tmp_path):
    entries = np.array([0, 1]), np.array([0], dtype=np.int32), Ranges.of([(1, 2)])
    rows = Rows(("r",), *entries, Ranges.of([(0, 1)]), Ranges.of([(4, 7)]))
    write(Problem(variables_named("x"), rows), path := tmp_path / "m.mbx")
    assert "t1 = [1, 2]*x;" in path.read_text()
    assert "r: max([0, 1] - t1, t1 - ([4, 7])) <= 0;" in path.read_text()
    assert read(path).graph.constants.uncertain.sum() == 3


def test_vectors_keep_to_the_syntax_of_ibex(tmp_path):
    problem = minibex("x(1)^2 <= x(2);", "x[2] in ([0, 1]; [2, oo]);")
    write(problem, path := tmp_path / "m.mbx")
    expected = "variables x[2] in ([0, 1]; [2, oo]); constraints x(1)^2 - x(2) <= 0; end"
    assert path.read_text().partition("\n")[2].split() == expected.split()


@pytest.mark.parametrize(
    ("variables", "constraints", "message"),
    [
        ('x; "x";', "", "a second variable is named 'x'"),
        ("x;", "c2: x <= 1; x <= 2;", "a second constraint is named 'c2'"),
        ("x;", "a: y = x;", "'y' is not declared"),
        ('"\\q";', "", "a name in quotes"),
    ],
)
def test_extensions_refuse_clashes(variables, constraints, message):
    with pytest.raises(InputError, match=message):
        minibex(constraints, variables)
