"""The route of `solve` with no objective: every solution, in boxes."""

import time
from collections import deque
from collections.abc import Iterator

import numpy as np

from solver_core.linear.route import as_program
from solver_core.model.answer import Answer, Boxes, Kind, Status, Stop
from solver_core.model.box import Box
from solver_core.narrowing import narrow_domains
from solver_core.plugins import Plugins
from solver_core.propagation.system import middle
from solver_core.router import initial_box
from solver_core.search.solutions.explorer import Explored, Explorer, Subtree, explore
from solver_core.search.solutions.leaves import (
    Leaf,
    as_boxes,
    clusters,
    distinct,
    hull,
    inside,
    meets_any,
)
from solver_core.search.solutions.splitting import Splitter
from solver_core.task import Task

_MAX_BOXES = 10_000
_MAX_ENDS = 2_000_000  # boxes times variables, under the default cap
_PAVING_PRECISION = 1e-3  # by default; a share of the first box if that is narrower than 1
_PAVING_WORK = 200_000_000  # nodes revised, under the default cap: seconds
_QUOTA, _ROUND = 256, 128  # boxes in a subtree's turn, and subtrees in a round
_MOST_CRUMBS = 2_000  # undecided leaves, past which the solutions are taken for a continuum
_WIDEST_BLUR = 0.05
_CLOSER_LOOKS, _LOOK = 64, 100  # clusters that get a closer look, and the boxes of each look
_EXISTENCE_TRIES, _EXISTENCE_FAILURES = 128, 16
_REPORT_SECONDS = 0.25


def find_solutions(task: Task) -> Answer:
    with np.errstate(all="ignore"):
        return _Search(task).run()


class _Search:
    """At every moment the leaves and the pending boxes together hold every solution."""

    def __init__(self, task: Task) -> None:
        options, plugins = task.options, Plugins(task)
        # Robust rows come rewritten with more variables, which are not the user's to pave.
        is_widened = options.robust and len(task.problem.variables) > len(task.original.variables)
        problem = self._problem = task.original if is_widened else task.problem
        self._task, self._budget = task, task.budget
        self._explorer = Explorer(
            problem,
            options.robust,
            task.lifted.redundant[: len(problem.rows)],
            options.precision,
            "relaxation" in task.modules,
            plugins or None,
            task.problem if is_widened else None,
        )
        affordable = max(2, _MAX_ENDS // max(1, len(problem.variables)))
        self._cap = options.max_boxes or min(_MAX_BOXES, affordable)
        self._modules = {"propagation": np.arange(task.problem.first_custom)} | plugins.claims
        self._leaves: list[Leaf] = []
        self._pending: deque[Box] = deque()
        self._point: Box | None = None
        self._visited = 0
        self._next_report = time.monotonic() + _REPORT_SECONDS

    def run(self) -> Answer:
        task = self._task
        box = initial_box(self._problem)
        if box and "ipm" in task.modules and as_program(task.problem):
            # A linear program's own proofs give its hull and a point, or name its conflict.
            first = narrow_domains(task)
            if first.status == Status.INFEASIBLE:
                return first
            width, self._modules = len(box.lower), dict(first.modules)
            box, self._point = (
                each and Box(each.lower[:width], each.upper[:width])
                for each in (first.domains, first.point)
            )
        self._pending += [box] if box else []
        if self._explorer.expects_points:
            self._isolate()
        else:
            self._pave()
        self._prove_existence()
        return self._answer(final=True)

    def _isolate(self) -> None:
        """Rounds of subtrees, of a size that does not depend on the number of cores."""
        proved = crumbs = 0
        while self._pending and proved < 2 * self._cap and crumbs < _MOST_CRUMBS:
            if self._budget.stopped_by or (proved >= self._cap and self._has_enough()):
                break
            count = min(_ROUND, len(self._pending))
            for done in self._explored(count):
                undecided = sum(leaf.kind == Kind.UNDECIDED for leaf in done.leaves)
                proved, crumbs = proved + len(done.leaves) - undecided, crumbs + undecided
                if crumbs >= _MOST_CRUMBS or proved >= 2 * self._cap:
                    break
        loose = [leaf.box for leaf in self._leaves if leaf.region is None]
        self._leaves = [leaf for leaf in self._leaves if leaf.region]
        for place, cluster in enumerate(self._clusters(loose)):
            is_due = place < _CLOSER_LOOKS and self._task.options.precision is None
            self._leaves += (
                self._look_closer(cluster) if is_due else [Leaf(Kind.UNDECIDED, cluster)]
            )
        if crumbs >= _MOST_CRUMBS:
            self._pave()
            self._merge_blurs()

    def _merge_blurs(self) -> None:
        """A root of high multiplicity looks like a continuum, but only from very near."""
        if self._pending or self._task.options.precision is not None:
            return
        kept = [leaf for leaf in self._leaves if leaf.kind != Kind.UNDECIDED]
        merged = self._clusters([leaf.box for leaf in self._leaves if leaf.kind == Kind.UNDECIDED])
        if all((box.upper - box.lower).max() <= _WIDEST_BLUR for box in merged):
            self._leaves = kept + [Leaf(Kind.UNDECIDED, box) for box in merged]

    def _has_enough(self) -> bool:
        return len(distinct([leaf for leaf in self._leaves if leaf.region])) >= self._cap

    def _explored(self, count: int) -> Iterator[Explored]:
        """Gives the last `count` pending boxes a turn. Each stays pending until it is over."""
        boxes = [self._pending.pop() for _ in range(count)][::-1]
        before, after = list(self._pending), [[box] for box in boxes]
        self._pending += boxes
        subtrees = [Subtree(number, box, _QUOTA) for number, box in enumerate(boxes)]
        if count > 1 and not self._explorer.plugins:
            from solver_core.parallel import ordered_map  # a short search never needs it

            results = ordered_map(explore, self._explorer, subtrees, self._budget)
        else:
            results = (explore(self._explorer, subtree, self._budget) for subtree in subtrees)
        for done in results:
            after[done.number] = done.pending
            self._pending = deque(before + [box for left in after for box in left])
            self._leaves += done.leaves
            self._visited += done.visited
            self._report()
            yield done

    def _clusters(self, boxes: list[Box]) -> list[Box]:
        return clusters(boxes, self._explorer.judge.system.continuous)

    def _look_closer(self, cluster: Box) -> list[Leaf]:
        """Close simple roots come apart at a finer precision. Double ones never do."""
        pending, splitter = deque([cluster]), Splitter(self._explorer.judge.system, 0.0)
        leaves: list[Leaf] = []
        steps = self._explorer.widen(pending, leaves, splitter, self._budget)
        deque(zip(range(_LOOK), steps, strict=False), maxlen=0)
        loose = [leaf.box for leaf in leaves if leaf.region is None] + list(pending)
        isolated = [leaf for leaf in leaves if leaf.region]
        return isolated + ([Leaf(Kind.UNDECIDED, hull(loose))] if loose else [])

    def _pave(self) -> None:
        options, explorer = self._task.options, self._explorer
        if not self._pending:
            return
        precision = options.precision
        if precision is None:
            first = hull(list(self._pending))
            precision = _PAVING_PRECISION * min(1.0, (first.upper - first.lower).max(initial=0))
        splitter = Splitter(explorer.judge.system, precision)
        for work in explorer.widen(self._pending, self._leaves, splitter, self._budget):
            is_full = self._visited and len(self._leaves) + len(self._pending) >= self._cap
            if is_full or (options.max_boxes is None and work > _PAVING_WORK):
                break
            self._visited += 1
            self._report()

    def _prove_existence(self) -> None:
        """Tries undecided boxes from all over the list. No proved point serves for two boxes."""
        leaves = self._leaves
        if self._budget.stopped_by:
            return
        places = [k for k, leaf in enumerate(leaves) if leaf.kind == Kind.UNDECIDED]
        proved = [leaf.box for leaf in leaves if leaf.kind != Kind.UNDECIDED]
        if any(leaf.kind == Kind.INNER for leaf in leaves):
            return
        tries = [(k, leaves[k].box) for k in places if leaves[k].region is None]
        tries += [] if proved else [(-1, box) for box in self._pending]
        failures = 0
        for place, box in tries[:: 1 + len(tries) // _EXISTENCE_TRIES]:
            if failures >= _EXISTENCE_FAILURES or self._budget.stopped_by:
                break
            if place < 0 and self._point:
                break
            point = self._explorer.judge.point_near(box, self._budget)
            self._point = self._point or point
            if point and place >= 0 and inside(point, box) and not meets_any(point, proved):
                proved.append(box)
                leaves[place] = Leaf(Kind.EXISTS, box)
            else:
                failures += 1

    def _report(self) -> None:
        """The clock decides only when to tell, and telling takes a small share of the time."""
        if self._task.report and (started := time.monotonic()) >= self._next_report:
            self._task.report(self._answer(final=False))
            now = time.monotonic()
            self._next_report = now + max(_REPORT_SECONDS, 10 * (now - started))

    def _answer(self, final: bool) -> Answer:
        leaves = distinct([leaf for leaf in self._leaves if leaf.region])
        leaves += [leaf for leaf in self._leaves if leaf.region is None]
        leaves += [Leaf(Kind.UNDECIDED, box) for box in self._pending]
        if not leaves:
            nothing = np.empty((0, len(self._problem.variables)))
            none = Boxes((), nothing, nothing)
            return Answer(status=Status.INFEASIBLE, boxes=none, modules=self._modules)
        boxes = as_boxes(leaves, self._cap)
        stopped_by = None
        if self._pending or len(leaves) > self._cap:
            stopped_by = self._budget.stopped_by or Stop.EFFORT
        elif Kind.UNDECIDED in boxes.kinds or Kind.EXISTS in boxes.kinds:
            stopped_by = self._budget.stopped_by or Stop.PRECISION
        point = self._point or _point_of(leaves)
        return Answer(
            status=Status.FEASIBLE if point else Status.NARROWED,
            stopped_by=stopped_by if final else None,
            domains=Box(boxes.lower.min(axis=0), boxes.upper.max(axis=0)),
            point=point,
            boxes=boxes,
            progress=None if final else (self._visited, self._visited + len(self._pending)),
            modules=self._modules,
        )


def _point_of(leaves: list[Leaf]) -> Box | None:
    for leaf in leaves:
        if leaf.kind == Kind.INNER:
            return Box(middle(leaf.box), middle(leaf.box))
        if leaf.kind != Kind.UNDECIDED:
            return leaf.box
    return None
