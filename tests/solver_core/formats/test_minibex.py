import math
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from solver_core.formats import Limits, parse, read
from solver_core.model.box import Box
from solver_core.model.errors import InputError
from solver_core.model.graph import Op
from solver_core.model.validation import validate
from solver_core.propagation.evaluate import enclose

SHARED = Path(__file__).parents[4] / "shared" / "data"
INF = math.inf


def load(text, **options):
    warnings = []
    problem = parse(text.encode(), "m.bch", warn=warnings.append, **options)
    validate(problem)
    return problem, warnings


def system(constraints, variables="x; y;", constants="", functions=""):
    return (
        f"constants {constants}\nvariables {variables} {functions}\nconstraints\n{constraints}\nend"
    )


def ranges_at(problem, *point):
    at = np.array(point, dtype=float)
    lower, upper, _ = enclose(problem.graph, problem.relations.roots, Box(at, at))
    return list(zip(lower.tolist(), upper.tolist(), strict=True))


def values_at(problem, *point):
    return [(low + high) / 2 for low, high in ranges_at(problem, *point)]


def bounds(part):
    return [(part.lower[index], part.upper[index]) for index in range(len(part))]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-x^2 + 2*-y", -10),
        ("x - y - 1", -2),
        ("x / y / 2", 1 / 3),
        ("x^-2", 0.25),
        ("(-x)^(6/2)", -8),
        ("x^y + pow(y, 0.5) + sqr(y)", 17 + math.sqrt(3)),
        ("max(x, y, 1) + min(x, y)", 5),
        ("atan2(x, y)", math.atan2(2, 3)),
        ("LN(x) * Sin(PI / y)", math.log(2) * math.sin(math.pi / 3)),
        ("floor(y / x) + ceil(y / x) + sign(-x) + abs(-y)", 5),
        ("1.e1 * x \N{MINUS SIGN} .5E\N{MINUS SIGN}1 /* a\ncomment */ + #4000000000000000", 21.95),
        ("sum(i = 1:3, sum(j = i:3, j * x)) + sum(i = 1:0, y)", 28),
        ("(x, y) * ((1, 2); (3, 4)) * (x; y)", 70),
        ("((x; y)' * (1; 10)) + (2 * (x; y) - (y; x) / 2)(2)", 37),
    ],
)
def test_expressions(expression, value):
    problem, warnings = load(system(f"{expression} = 0;"))
    assert (values_at(problem, 2, 3), warnings) == ([pytest.approx(value)], [])


def test_random_constants_fold_to_their_exact_value():
    rng = random.Random(2)

    def expression(depth):
        if depth == 0:
            text = f"{rng.randint(1, 99)}.{rng.randint(0, 99)}"
            return text, f"Fraction('{text}')"
        (left, py_left), (right, py_right) = expression(depth - 1), expression(depth - 1)
        form = rng.choice(["{}+{}", "{}-{}", "{}*{}", "{}/({})", "-({}-{})", "({})^2*{}"])
        return form.format(left, right), form.replace("^", "**").format(py_left, py_right)

    texts, truths = zip(*(expression(3) for _ in range(200)), strict=True)
    problem, _ = load(system("".join(f"x = {text};" for text in texts)))
    assert [low for low, _ in bounds(problem.relations)] == [eval(truth) for truth in truths]


def test_a_constant_side_becomes_a_bound():
    text = system("x <= h; 2 <= x; x = y; x + y in [-oo, 0.1]; (x >= 1); x in 1 - 2*D", "x, y;")
    problem, _ = load(text.replace("constants", "constants h = 1/961; D in [0, 3];"))
    assert problem.relations.names == ("c1", "c2", "c3", "c4", "c5", "c6")
    assert bounds(problem.relations) == [
        *[(-INF, Fraction(1, 961)), (2, INF), (0, 0)],
        *[(-INF, Fraction(1, 10)), (1, INF), (-5, 1)],
    ]
    assert values_at(problem, 2, 3) == [2, 2, -1, 5, 2, 2]
    assert len(problem.graph.constants) == 0


@pytest.mark.parametrize("expression", ["0 * ln(x)", "sqrt(x)^0", "x^0.5", "1/0", "(-8)^(1/3)"])
def test_undefined_points_stay_undefined(expression):
    [(low, high)] = ranges_at(load(system(f"{expression} = 0;"))[0], -1, 0)
    assert low > high


@pytest.mark.parametrize(
    ("constraints", "constants", "unknowns"),
    [
        ("[1, 2] * x + [1, 2] * y = 0;", "", 2),
        ("a * x = 1; a * y = a;", "a in [1, 2];", 1),
        ("x = [1, 2];", "", 1),
        ("x in [1, 2]; x in a; [3, 3] * x = 1;", "a in [1, 2];", 0),
        ("x in [0, 2 * a]; y = a;", "a in [1, 2];", 1),
        ("c(1) * x = c(2) + c(1);", "c[2] in [0, 1];", 2),
        ("for i = 1:3; x <= [0, 1]; end", "", 3),
    ],
)
def test_uncertain_data(constraints, constants, unknowns):
    problem, _ = load(system(constraints, constants=constants))
    assert problem.graph.constants.uncertain.sum() == unknowns


@pytest.mark.parametrize(
    ("constraint", "unknowns"),
    [
        ("v = [1, 2];", 3),
        ("[1, 2] >= v;", 3),
        ("v = 2*sin([1, 2]) + x;", 3),
        ("v = k + [0, 1];", 4),
        ("[1, 2]*v = 0;", 3),
        ("v*[1, 2] = 0;", 3),
        ("v/(k + [1, 2]) = 0;", 4),
        ("-[1, 2]*(v + v)' = [3, 4];", 6),
        ("(v(1) + sum(i = 1:2, [0, i]))*(x; x; x) = v;", 6),
        ("v = noisy(x);", 3),
        ("v in [0, [1, 2]];", 3),
        ("v in [1, 2];", 0),
        ("v = k;", 1),
        ("[1, 2]*x*0 + (k*v)'*v = 0;", 2),
        ("t = [1, 2]; t*v = t;", 1),
        ("scaled([1, 2], v) = 0;", 1),
    ],
)
def test_a_broadcast_literal_is_new_in_each_entry_and_a_name_is_not(constraint, unknowns):
    functions = "function noisy(a) return a + [0, 1]; end function scaled(a, w[3]) return a*w; end"
    problem, _ = load(system(constraint, "x; v[3];", "k in [1, 2];", functions))
    assert problem.graph.constants.uncertain.sum() == unknowns


def test_declarations_broadcast_literals_too():
    problem, _ = load(system("v = c;", "v[2] in [0, [1, 2]];", "c[2] = [1, 2]*(1; 3);"))
    assert problem.graph.constants.uncertain.sum() == 4


def test_a_broadcast_keeps_the_order_of_its_operands():
    problem, _ = load(system("v/[2, 4] = 0; [1, 2] <= v;", "v[2];"))
    assert np.allclose(ranges_at(problem, 4, 8), [(1, 2), (2, 4), (-3, -2), (-7, -6)])


def test_an_uncertain_value_with_an_irrational_end():
    [found] = ranges_at(load(system("[1, pi] * x = 0;"))[0], 1, 0)
    assert found == pytest.approx((1, math.pi))


def test_an_irrational_domain_is_enclosed_and_stated():
    problem, _ = load(system("", "t in [-sqrt(2), 2*pi];"))
    [(low, high)] = bounds(problem.variables)
    assert 2 < low**2 < 2 + 1e-14
    assert 2 * math.pi < high < 2 * math.pi + 1e-14
    assert problem.relations.names == ("t.lower", "t.upper")
    assert bounds(problem.relations) == [(0, INF), (-INF, 0)]
    assert values_at(problem, 0) == pytest.approx([math.sqrt(2), -2 * math.pi])


def test_arrays_loops_and_functions():
    problem, warnings = load(
        system(
            "for i = 1:n; for j = i:n; A(i, j) * v(j) <= i; end; end\n"
            "A * v = (1; 2); norm(v) >= A[1][0]; A(:, 2) in [0, 1]; integer(v(2)); M(2, 1) = 0",
            "v[n] in ([0, 1]; [2, 3]); M[2][1];",
            "n = 2; A[2][2] = ((1, 2); (3, 4));",
            "function norm(p[2]) square = p' * p; return sqrt(square); end",
        )
    )
    assert (problem.variables.names, warnings) == (("v(1)", "v(2)", "M(1,1)", "M(2,1)"), [])
    assert bounds(problem.variables)[:3] == [(0, 1), (2, 3), (-INF, INF)]
    assert problem.variables.integer.tolist() == [False, True, False, False]
    assert values_at(problem, 3, 4, 0, 9) == [3, 8, 16, 11, 25, 5, 2, 4, 9]
    assert bounds(problem.relations)[2:6] == [(-INF, 2), (1, 1), (2, 2), (3, INF)]


def test_an_array_of_matrices():
    constants = "c[2][2][3] = (((0,1,2); (3,4,5)); ((6,7,8); (9,10,11)));"
    problem, _ = load(system("x = c(2)(1, 3); y = c(1, 2, 1);", constants=constants))
    assert bounds(problem.relations) == [(8, 8), (3, 3)]


def test_an_integer_expression_is_a_relation():
    problem, _ = load(system("integer(x / 2);"))
    assert (values_at(problem, 4, 0), values_at(problem, 5, 0)) == ([0], [-0.5])


def test_objective():
    problem, _ = load("VARIABLES x in [0, 1]; Maximize x^2; End")
    assert problem.objective.maximize
    assert problem.graph.op[problem.objective.root] == Op.POWI
    assert not problem.objective.costs.low.values.any()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (system("", "a, b in [0, 1];"), "2: this domain belongs to 'b' alone"),
        (system("x < 1; y < 1;"), "4: the strict < is read as <="),
        (system("x^2^3 = 1;"), "4: a^b^c is read as (a^b)^c"),
        (system("x^-2*y = 1;"), "4: a^-b*c is read as (a^-b)*c"),
        (system("t = x + y; t^2 = 1;"), "4: 't' is not declared, so it names this expression"),
        ("variables x; minimize x^2;", "1: no constraints and no 'end'"),
    ],
)
def test_warnings(text, message):
    [warning] = load(text)[1]
    assert warning.startswith(f"m.bch:{message}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (system("2 * totl = 1;", "total;"), "4: 'totl' is not declared; did you mean 'total'"),
        (system("totl = 1;", "total;"), "4: 'totl' is not declared; did you mean 'total'"),
        (system("log(x) = 1;"), "4: .* did you mean 'ln'"),
        (system("x = nan;"), "4: 'nan' is not declared"),
        (system("x = 1\ny = 2;"), "4: expected ';' after '1', found 'y'"),
        (system("x = 1,5;"), "4: .*write decimals with a point"),
        (system("(1,5) * x <= 0;"), "4: .*write decimals as 1.5"),
        (system("", "x in [0,1,5];"), "2: .*write decimals with a point"),
        (system("", constants="a = 1,5;"), "1: .*write decimals with a point"),
        (system("x \N{EN DASH} y = 1;"), "4: expected .* found '\N{EN DASH}'"),
        (system("x**2 = 1;"), "4: .*write powers with"),
        (system("y(x + 1) = 1;"), "4: .*write . to multiply"),
        (system("0 <= x <= 1;"), "4: comparisons cannot be chained"),
        (system("sin = 1 + cos;"), "4: expected a value"),
        (system("sin(x, y) = 1;"), "4: 'sin' takes 1 argument, not 2"),
        (system("x(0) = 1;", "x[2];"), "4: the index 0 is outside 1 to 2"),
        (system("x * x = 1;", "x[2];"), "4: .*a dot product is"),
        (system("x = [2, 1];"), "4: the ends of this interval are reversed"),
        (system("x = [pi, 1];"), "4: the ends of this interval may be reversed"),
        (system("x = [0, y];"), "4: the ends of an interval must be constant"),
        (system("x^(sqrt(2)^2) = 1;"), "4: cannot tell whether this exponent is an integer"),
        (system("x >= oo;"), "4: a lower bound cannot be .oo"),
        (system("x + oo = 1;"), "4: oo can only be a bound"),
        (system("x = 1e400;"), "4: a number is outside the range of doubles"),
        (system("", "x; x;"), "2: 'x' is declared twice"),
        (system("", "x in [0, ln(-1)];"), "2: an end of this domain is undefined"),
        (system("/* x = 1;"), "4: this comment is never closed"),
        (system("") + "\nx = 1;", "6: expected the end of the file"),
        (system("x = 1e999999999;"), "4: .* limit exponent"),
        (system("x = 2^(2^(2^99));"), "4: an integer power must be at most"),
        (system("for i = 1:1e12; x = i; end"), "4: .* limit expansion"),
        (system("sum(i = 1:1e12, x) = 1;"), "4: .* limit expansion"),
        (system("", "x[100000][100000];"), "2: .* limit expansion"),
        (system("f(x) = 1;", functions="function f(a) return f(a); end"), "2: .* limit call_depth"),
        (system("for i = 1:1;" * 200), "4: .* limit call_depth"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals_name_the_line(text, message):
    with pytest.raises(InputError, match=f"^m.bch:{message}"):
        load(text)


def test_every_truncation_is_refused():
    text = system("for i = 1:2; x(i) <= 10; end; x(1) >= 25;", "x[2] in [0, 1];", "a = 1;")
    for end in range(len(text)):
        with pytest.raises(InputError, match=r"^m.bch:\d+: "):
            load(text[:end])


def test_long_and_deep_expressions_do_not_recurse():
    deep = "(" * 5000 + "x" + " + 1)" * 5000
    problem, _ = load(system(f"{' + '.join(['x'] * 100_000)} = 1; {deep} = 1;"))
    assert values_at(problem, 1, 0) == [100_000, 5001]
    with pytest.raises(InputError, match="limit nesting = 100"):
        load(system(f"{deep} = 1;"), limits=Limits(nesting=100))


@pytest.mark.parametrize("ending", ["", ";"])
def test_a_file_that_ends_with_its_objective_is_read_with_a_warning(ending):
    problem, warnings = load(f"variables x in [-3, 3]; minimize x^2{ending}")
    assert problem.objective
    assert "cut short" in str(*warnings)


@pytest.mark.skipif(not SHARED.exists(), reason="needs IBEX's problems")
def test_public_problems_load_without_warnings():
    warnings, paths = (
        [],
        [path for path in SHARED.glob("*/*.bch") if path.parent.name != "dialects"],
    )
    for path in paths:
        validate(read(path, warn=warnings.append))
    assert paths
    assert warnings == []
