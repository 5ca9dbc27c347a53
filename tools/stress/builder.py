"""Draws a model about one point, and keeps account of what each constraint means."""

import math
import operator
from functools import reduce
from itertools import product
from random import Random
from typing import Any

from gmpy2 import mpq

import surebound as sb
from tools.stress.numbers import Numbers, given
from tools.stress.polyhedra import Form, Number, between, negated, shifted, unit, value
from tools.stress.unions import Choice, Union

INF = math.inf


class Builder:
    """The first variables are integers, and the very first a Boolean if there is a switch."""

    def __init__(
        self,
        rng: Random,
        width: int,
        *,
        integers: int = 0,
        switched: bool = False,
        bounded: float = 0.6,
        decimal: bool = False,
    ) -> None:
        self.rng, self.width, self._switched = rng, width, switched
        self.numbers = Numbers(rng, width, decimal)
        self.case = Union(rng, sb.Model(), is_program=not integers)
        self.x: list[Any] = []
        self.centre: tuple[Number, ...] = ()
        self.pressed: list[Form] = []  # limits near the centre
        for j in range(width):
            centre, low, high = self._whole(j) if j < integers else self._real(j, bounded)
            variable = self.case.model.variable
            self.x.append(variable(f"x{j}", given(low), given(high), integer=j < integers))
            self.centre += (centre,)
            self.case.bounds.append((low, high))
            self.pressed += between(unit(j, width), low, high)

    def _real(self, j: int, bounded: float) -> tuple[Number, Number, Number]:
        rng, numbers, size = self.rng, self.numbers, self.numbers.sizes[j]
        centre = numbers.signed(size) * (rng.random() < 0.85)
        low = centre - numbers.slack(size) if rng.random() < bounded else -INF
        high = centre + numbers.slack(size) if rng.random() < bounded else INF
        return centre, numbers.blurred(low), numbers.blurred(high)

    def _whole(self, j: int) -> tuple[Number, Number, Number]:
        rng, axis, is_switch = self.rng, unit(j, self.width), self._switched and j == 0
        first = rng.choice([-2, -1, 0, 0, 0, 1, 10**9, 2**52 - 1, -(2**53) - 1, 10**22])
        values = range(2) if is_switch else range(first, first + rng.randint(1, 4))
        self.numbers.sizes[j] = 0
        self.case.choices[f"whole{j}"] = [between(axis, k, k) for k in values]
        margin = mpq(0 if is_switch else rng.choice([0, 0, 9]), 10)
        return mpq(rng.choice(values)), values[0] - margin, values[-1] + margin

    def form(self, size: int) -> Form:
        """With no constant."""
        sure = self.rng.randrange(self.width)
        used = [j == sure or self.rng.random() < 0.7 for j in range(self.width)]
        return (*(self.numbers.coefficient(size, j) * use for j, use in enumerate(used)), mpq(0))

    def through_centre(self, size: int) -> Form:
        """It is 0 at the centre, or near it."""
        form, slack = self.form(size), self.numbers.slack(size) * self.rng.choice([-1, 0, 1])
        return shifted(form, self.numbers.blurred(slack - value(form, self.centre)))

    def spelt(self, form: Form) -> Any:
        terms = [given(a) * x for a, x in zip(form, self.x, strict=False) if a] or [0 * self.x[0]]
        return reduce(operator.add, [*terms, given(form[-1])] if form[-1] else terms)

    def add(self, constraint: Any, choice: Choice) -> None:
        name, switch = f"c{len(self.case.choices)}", {}
        if self._switched and self.rng.random() < 0.6:
            on, axis = self.rng.randint(0, 1), unit(0, self.width)
            switch = {"when" if on else "unless": self.x[0]}
            choice = [between(axis, 1 - on, 1 - on), *(between(axis, on, on) + c for c in choice)]
        self.case.model.add(constraint, name, **switch)
        self.case.choices[name] = choice

    def _sides(self, form: Form, size: int) -> tuple[Number, Number]:
        numbers, middle = self.numbers, value(form, self.centre)
        low, high = middle - numbers.slack(size), middle + numbers.slack(size)
        sides = self.rng.choice([(low, INF), (-INF, high)] * 2 + [(low, high), (middle, middle)])
        return numbers.blurred(sides[0]), numbers.blurred(sides[1])

    def rows(self, count: int) -> None:
        for _ in range(count):
            form = self.form(size := self.numbers.row_size())
            if self.pressed and self.rng.random() < 0.1:  # dependent, or nearly
                form = (*map(self.numbers.blurred, self._combination()[:-1]), mpq(0))
            self._row(form, *self._sides(form, size))

    def _row(self, form: Form, low: Number, high: Number) -> None:
        limits = between(form, low, high)
        self.add(self.spelt(form).between(given(low), given(high)), [limits])
        self.pressed += limits

    def _combination(self) -> Form:
        """A limit that follows from the others."""
        chosen = self.rng.sample(self.pressed, min(len(self.pressed), self.rng.randint(1, 3)))
        weighted = [
            [weight * a for a in f] for f in chosen for weight in [self.numbers.positive(0)]
        ]
        return tuple(map(sum, zip(*weighted, strict=True)))

    def contradiction(self) -> None:
        """A row that misses the others, often by less than a double can tell."""
        if self.pressed:
            *form, constant = self._combination()
            miss = (abs(constant) or 1) * mpq(10) ** -self.rng.choice([0, 0, 0, 8, 17, 30])
            self._row((*form, mpq(0)), miss - constant, INF)

    def uncertain_row(self, robust: bool) -> None:
        """In each orthant, the row's least and greatest values are linear."""
        form = self.form(size := self.numbers.row_size())
        ranges = [self._range(a) for a in form[:-1]]
        low, high = self._sides(form, size)
        constant = self._range(self.numbers.signed(size) * (self.rng.random() < 0.3))
        low, high = (side + constant[0] if abs(side) < INF else side for side in (low, high))
        ranges.append(constant)
        choice = []
        for signs in product(*([1, -1] if a < b else [0] for a, b in ranges[:-1])):
            least = tuple(ends[s < 0] for ends, s in zip(ranges, (*signs, 1), strict=True))
            most = tuple(ends[s >= 0] for ends, s in zip(ranges, (*signs, 1), strict=True))
            above, below = (least, most) if robust else (most, least)
            orthant = [tuple(-s * a for a in unit(j, self.width)) for j, s in enumerate(signs) if s]
            choice.append(orthant + between(above, low, INF) + between(below, -INF, high))
        constraint = self._spelt_ranges(ranges).between(given(low), given(high))
        self.add(constraint, choice if low <= high else [])

    def _range(self, middle: Number) -> tuple[Number, Number]:
        radius = abs(middle) * self.rng.choice([0, 0, mpq(1, 10**17), mpq(1, 10), mpq(1, 2), 1, 2])
        return middle - radius, middle + radius

    def _spelt_ranges(self, ranges: list[tuple[Number, Number]]) -> Any:
        data = [sb.Interval(given(a), given(b)) if a < b else given(a) for a, b in ranges]
        return sum(a * x for a, x in zip(data, self.x, strict=False)) + data[-1]

    def factors(self, relation: str) -> None:
        """A product of linear factors that is 0, or at most 0."""
        count = self.rng.randint(1, 3) if relation == "==" else 2
        forms = [self.through_centre(self.numbers.row_size(count)) for _ in range(count)]
        if self.rng.random() < 0.1:
            forms[0] = forms[-1]
        body = reduce(operator.mul, map(self.spelt, forms))
        if relation == "==":
            self.add(body == 0, [between(form, 0, 0) for form in forms])
        else:
            f, g = forms
            self.add(body <= 0, [[f, negated(g)], [negated(f), g]])

    def polynomial(self, j: int) -> None:
        """Multiplied out, in one variable, with roots that may be close or equal."""
        size, roots, terms = self.numbers.sizes[j], [self.centre[j]], [mpq(1)]
        for _ in range(self.rng.randint(1, 2) if abs(size) < 100 else 1):
            roots.append(roots[0] + self.rng.choice([-1, 1]) * self.numbers.slack(size))
        for root in roots:
            terms = [a - root * b for a, b in zip([0, *terms], [*terms, 0], strict=True)]
        scale = mpq(10) ** -size
        body = sum(given(a * scale) * self.x[j] ** k for k, a in enumerate(terms))
        self.add(body == 0, [between(unit(j, self.width), root, root) for root in roots])

    def disguised(self) -> None:
        """A nonlinear constraint that only says in which ranges a linear form lies."""
        rng, numbers = self.rng, self.numbers
        size = numbers.row_size(rng.choice([1, 3]))
        c, k = numbers.positive(size), mpq(rng.randint(-2, 2))
        root = numbers.positive(size // 2)
        disguises = [
            (lambda t: abs(t) >= given(c), [(c, INF), (-INF, -c)]),
            (lambda t: abs(t) == given(c), [(c, c), (-c, -c)]),
            (lambda t: t**2 <= given(c**2), [(-c, c)]),
            (lambda t: t**2 == given(c**2), [(c, c), (-c, -c)]),
            (lambda t: t**3 >= given(c**3), [(c, INF)]),
            (lambda t: t**-2 <= given(c**-2), [(c, INF), (-INF, -c)]),
            (lambda t: (1 / t).between(given(1 / c / 2), given(1 / c)), [(c, 2 * c)]),
            (lambda t: sb.sqrt(t) <= given(root), [(root**2, root**2), (0, root**2)]),
            (lambda t: sb.sqrt(t) == given(root), [(root**2, root**2)]),
            (lambda t: 0 * sb.sqrt(t) <= 1, [(0, INF)]),
            (lambda t: t**1.5 >= given(root**3), [(root**2, INF)]),
            (lambda t: sb.maximum(t, given(c)) == given(c), [(-INF, c)]),
            (lambda t: sb.minimum(t, -t) >= given(-c), [(-c, c)]),
            (lambda t: sb.ceil(t) <= given(k), [(-INF, k)]),
            (lambda t: sb.floor(t) >= given(k), [(k, INF)]),
            (lambda t: sb.sign(t) >= 0, [(0, INF)]),
            (lambda t: sb.sign(t) == 0, [(0, 0)]),
            (lambda t: sb.exp(t) <= 1, [(-INF, 0)]),
            (lambda t: sb.exp(t) == 1, [(0, 0)]),
            (lambda t: sb.log(t) >= 0, [(1, INF)]),
            (lambda t: sb.atan(t) == 0, [(0, 0)]),
            (lambda t: sb.tanh(t) >= 0, [(0, INF)]),
            (lambda t: sb.sinh(t) <= 0, [(-INF, 0)]),
            (lambda t: sb.cosh(t) <= 1, [(0, 0)]),
            (lambda t: sb.asinh(t) == 0, [(0, 0)]),
            (lambda t: sb.asin(t) >= 0, [(0, 1)]),
            (lambda t: sb.acos(t) >= 0, [(-1, 1)]),
            (lambda t: sb.acosh(t) >= 0, [(1, INF)]),
            (lambda t: sb.atan2(t, 1) <= 0, [(-INF, 0)]),
            (lambda t: sb.sin(t) == t, [(0, 0)]),
        ]
        spell, ranges = rng.choice(disguises)
        edge = next(end for end in ranges[0] if abs(end) < INF)
        form = shifted(self.through_centre(size), edge)
        self.add(spell(self.spelt(form)), [between(form, *ends) for ends in ranges])
        self.case.is_program = False

    def cost(self, bounded: bool = True) -> Form:
        if bounded and self.pressed:
            form = negated(self._combination())
            return (*map(self.numbers.blurred, form[:-1]), self.rng.choice([mpq(0), form[-1]]))
        form = self.form(size := self.numbers.row_size())
        return shifted(form, self.numbers.slack(size))

    def linear_objective(self, bounded: bool = True) -> None:
        form = self.cost(bounded)
        self.case.costs = [[([], form)]]
        self._aim(self.spelt(form))

    def uncertain_objective(self) -> None:
        ranges = [self._range(a) for a in self.cost(self.rng.random() < 0.7)]
        forms = {*product(*ranges), tuple((a + b) / 2 for a, b in ranges)}
        self.case.costs = [[([], form)] for form in forms]
        self._aim(self._spelt_ranges(ranges))

    def bent_objective(self) -> None:
        """A power of the larger or the smaller of two linear forms."""
        case, power = self.case, self.rng.choice([1, 1, 2, 3])
        f, g = (self.through_centre(self.numbers.row_size(power)) for _ in range(2))
        pick = self.rng.choice([sb.maximum, sb.minimum])
        if power == 2:
            g, pick, body = negated(f), sb.maximum, self.spelt(f) ** 2
        else:
            body = pick(self.spelt(f), self.spelt(g)) ** power
        lead = tuple(a - b for a, b in zip(f, g, strict=True))
        lead = lead if pick is sb.minimum else negated(lead)
        case.costs, case.power, case.is_program = (
            [[([lead], f), ([negated(lead)], g)]],
            power,
            False,
        )
        self._aim(body)

    def _aim(self, body: Any) -> None:
        self.case.sign = self.rng.choice([1, -1])
        if self.case.sign == 1:
            self.case.model.minimize(body)
        else:
            self.case.model.maximize(-body)
