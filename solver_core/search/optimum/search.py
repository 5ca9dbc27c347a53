"""Branch and bound on the cost, until the gap closes or the effort is spent."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver_core import suboptimal
from solver_core.budget import UNLIMITED, Budget, StoppedError
from solver_core.model.answer import Stop, within_tolerance
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.numbers import round_up
from solver_core.search.optimum.bounding import Finder, Narrower, Solution
from solver_core.search.optimum.deadlock import is_deadlocked
from solver_core.search.optimum.descent import Stationary
from solver_core.search.optimum.epigraph import Epigraph, without_cost
from solver_core.search.optimum.splitting import Splitter, middle, splittable
from solver_core.search.optimum.tree import Remains, Tree, hull
from solver_core.task import Task

_MOST_STEPS = 200_000
_MOST_HELD = 20_000_000  # domains in open boxes
_STEPS_WITHOUT_BOUND = 1_000
_STEPS_AFTER_STUCK = 500
_FIRST_DOUBT = 256  # with no point yet, each doubling of the steps asks if one can be proved
_FIRST_REVIEW = 4_096  # from here on, each doubling of the steps must narrow the gap
_LONGEST_REST = 16
_STEPS_ALONE, _HANDS, _STEPS_A_HAND = 512, 8, 192


class _Known(NamedTuple):
    """What searches of the same problem tell each other."""

    best: Solution | None
    aim: float
    focus: Stationary | None


class Search:
    """The least cost is from `lower` to `upper`."""

    def __init__(self, task: Task, epigraph: Epigraph, root: Box, setup: Budget) -> None:
        """Raises StoppedError if the budget for setting up runs out."""
        self.narrower = Narrower(task, epigraph, setup)
        self.finder = Finder(task, epigraph, setup)
        first = self.narrower.propagate(root)
        self.splitter = Splitter(task.problem.variables.integer, first or root)
        self._width = len(root.lower)
        boxes = [first] if first else []
        self.tree = Tree(self.narrower, self.splitter, boxes, self._width - 1, math.inf)
        self.best: Solution | None = None
        self.stopped_by: Stop | None = None
        self._task, self._is_uncertain = task, epigraph.is_uncertain
        # No lower bound can pass this. Only an uncertain cost keeps it apart from `upper`.
        self._aim = math.inf
        self._misses = 0
        self._next_descent, self._next_doubt = 1, _FIRST_DOUBT
        self._integer = task.problem.variables.integer
        self._focus: Stationary | None = None
        self._epigraph = epigraph
        self._root = first or root

    @property
    def upper(self) -> float:
        return self.best.most if self.best else math.inf

    @property
    def lower(self) -> float:
        # The tree has dropped only costs above its level, which is at least `upper`.
        return min(self.tree.bound, self.upper)

    def run(self, tolerance: float, most_steps: int = _MOST_STEPS) -> Iterator[None]:
        """Yields after each step. Leaves `stopped_by` None if the gap closed or nothing is left."""
        tree, budget = self.tree, self._task.budget
        review, gap, stuck_steps = _FIRST_REVIEW, math.inf, 0
        self.stopped_by = None
        while tree and not self._reaches_aim(tree.open_bound, tolerance):
            stuck_steps += tree.bound < tree.open_bound
            if stuck_steps > _STEPS_AFTER_STUCK or self._is_deadlocked():
                break
            is_spent = tree.steps >= most_steps or len(tree) * self._width > _MOST_HELD
            is_spent |= tree.bound == -math.inf and tree.steps >= _STEPS_WITHOUT_BOUND
            if tree.steps >= review:
                is_spent |= self.upper - self.lower > 0.95 * gap
                review, gap = 2 * tree.steps, self.upper - self.lower
            self.stopped_by = budget.stopped_by or (Stop.EFFORT if is_spent else None)
            if self.stopped_by:
                return
            if self._may_share(most_steps):
                yield from self._share(tolerance)
                continue
            if guess := tree.step():
                self._look_near(*guess, tolerance)
            yield
        if not (self.lower == math.inf or within_tolerance(self.lower, self.upper, tolerance)):
            self.stopped_by = budget.stopped_by or Stop.PRECISION

    def _is_deadlocked(self) -> bool:
        if self.best or self.tree.steps < self._next_doubt:
            return False
        self._next_doubt = 2 * self.tree.steps
        left = without_cost(hull(self.tree.boxes()))
        try:
            return is_deadlocked(self._task, middle(left), splittable(*left))
        except StoppedError:
            return False

    def _reaches_aim(self, bound: float, tolerance: float) -> bool:
        return bound >= self._aim or within_tolerance(bound, self._aim, tolerance)

    def _look_near(self, x: Floats, box: Box, tolerance: float) -> None:
        """Once there is a solution, it looks ever more rarely while it finds no better one."""
        if self.tree.steps >= self._next_descent:
            self._next_descent = (
                2 * self.tree.steps + 2 if self.best else self.tree.steps * 3 // 2 + 2
            )
            self._descend(x, tolerance)
        self._misses += 1
        rest = min(1 + self._misses // 8, _LONGEST_REST)
        if self.best and self._misses % rest and (box.lower < box.upper)[:-1].any():
            return
        if self._misses % 5 == 4:  # corners, where a jump or an edge may hide the best point
            x = np.clip(0.0, *box)[:-1]
        guess = self.finder.propose(x, box)
        if guess is None and self.best is None:
            guess = self.finder.propose(middle(box)[:-1], box)
        if self._offer(guess, tolerance) and self.best:
            self._descend(self.best.box.lower, tolerance)

    def _descend(self, x: Floats, tolerance: float) -> None:
        """Looks for a local minimum, with the integers fixed at those nearest to x."""
        if self._reaches_aim(self.tree.bound, tolerance):
            return
        integer, (lower, upper) = np.append(self._integer, False), self._root
        whole = np.clip(np.rint(np.append(x, 0.0)), lower, upper)
        box = Box(np.where(integer, whole, lower), np.where(integer, whole, upper))
        if found := self.narrower.curvature.descend(x, box, self._task.budget):
            guess = self.finder.propose(found.x, box)
            self._offer(guess, tolerance)
            if guess and self.best and guess.most <= self.upper + self._least_gain(tolerance):
                self._focus_on(found)

    def _least_gain(self, tolerance: float) -> float:
        return 0.01 * tolerance * max(1.0, abs(self._aim)) if self.best else 0.0

    def _offer(self, guess: Solution | None, tolerance: float) -> bool:
        """Whether the guess was an improvement, and could be proved."""
        step = self._least_gain(tolerance)
        if guess is None or not (guess.most < self.upper - step or guess.least < self._aim - step):
            return False
        solution = self.finder.prove(guess.box.lower)
        if solution is None:
            return False
        self._misses = 0
        self._accept(solution, solution.least if self._is_uncertain else solution.most)
        return True

    def _accept(self, solution: Solution | None, aim: float) -> None:
        self._aim = min(self._aim, aim)
        if solution and (self.best is None or solution.most < self.upper):
            self.best = solution
            self.tree.level = round_up(suboptimal.level(solution.most, self._task.options))

    def _may_share(self, most_steps: int) -> bool:
        """Third-party modules keep state and cannot travel, so their searches stay here."""
        tree = self.tree
        is_long = _STEPS_ALONE <= tree.steps < most_steps - _HANDS * _STEPS_A_HAND
        is_plain = -math.inf < tree.open_bound == tree.bound and not self._task.problem.custom
        return is_long and is_plain and len(tree) >= 4 * _HANDS

    def _share(self, tolerance: float) -> Iterator[None]:
        """One round on every core. Each hand starts from the same state, whoever searches it."""
        from solver_core.parallel import ordered_map

        task = replace(self._task, budget=Budget(cancelled=bool), report=None)
        setting = task, self._epigraph, self._root, tolerance, self._known()
        hands = self.tree.lend(_HANDS, _STEPS_A_HAND)
        for hand, remains, known in ordered_map(Search._play, setting, hands, self._task.budget):
            self._learn(known)
            self.tree.take_back(hand, remains)
            yield
        self.tree.recall()

    @staticmethod
    def _play(
        setting: tuple[Task, Epigraph, Box, float, _Known],
        hand: tuple[int, list[Box]],
        budget: Budget,
    ) -> tuple[int, Remains, _Known]:
        task, epigraph, root, tolerance, known = setting
        # Setting up is not cut short, since the boxes that were lent must come back.
        search = Search(replace(task, budget=budget), epigraph, root, UNLIMITED)
        search.tree = Tree(search.narrower, search.splitter, hand[1], search._width - 1, math.inf)
        search._learn(known)
        search._misses, search._next_descent = 8 * _LONGEST_REST, _STEPS_A_HAND // 2
        for _ in search.run(tolerance, _STEPS_A_HAND):
            pass
        return hand[0], search.tree.remains(), search._known()

    def _known(self) -> _Known:
        return _Known(self.best, self._aim, self._focus)

    def _learn(self, known: _Known) -> None:
        if known.focus and known.best and known.best.most < self.upper:
            self._focus_on(known.focus)
        self._accept(known.best, known.aim)

    def _focus_on(self, best: Stationary) -> None:
        self._focus = best
        self.narrower.focus(best)
