"""A problem that is made ready once, and then narrows many boxes in any order."""

import threading
from dataclasses import fields, replace

import numpy as np

from solver_core import blas, overflow, registry
from solver_core.budget import UNLIMITED, Budget
from solver_core.lifting import lift
from solver_core.lifting.switches import without_switches
from solver_core.model.answer import Answer, Status
from solver_core.model.arrays import Floats
from solver_core.model.box import Box, check_ends
from solver_core.model.errors import InputError
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from solver_core.plugins import Plugins
from solver_core.propagation.module import network_of
from solver_core.router import Router, initial_box, rounded_inward
from solver_core.self_check import self_check
from solver_core.task import Task
from solver_core.uncertain.errors import NOTHING_UNCERTAIN, with_errors

_OPTIONS = ("modules", "time_limit", "uncertainty")


class Prepared:
    """Threads may share one."""

    @overflow.unreported()
    def __init__(self, problem: Problem, options: Options) -> None:
        self_check()
        for option in fields(options):
            if option.name not in _OPTIONS and getattr(options, option.name) != option.default:
                raise InputError(f"a prepared model takes {', '.join(_OPTIONS)}, not {option.name}")
        problem = replace(problem, objective=None)
        plain = lift(problem)
        uncertain = with_errors(plain, options.uncertainty)
        self._notes = (NOTHING_UNCERTAIN,) if options.uncertainty and uncertain is plain else ()
        lifted = without_switches(uncertain)
        task = Task(problem, lifted, options, registry.choose(options.modules), UNLIMITED)
        self._names, self._integer = problem.variables.names, problem.variables.integer
        self._seconds, self._ledger = options.time_limit, task.ledger
        self._declared = initial_box(problem)
        self._ends = np.concatenate(self._declared or [np.zeros(0)])
        self._lock = threading.Lock()
        plugins = Plugins(task)
        # With propagation alone there is nothing to alternate, and the kernel is called directly.
        is_lean = task.modules == ("propagation",) and self._declared is not None
        everything = np.arange(task.problem.first_custom)
        self._network = network_of(task.problem, everything) if is_lean else None
        self._router = Router(task.problem, () if is_lean else task.modules, plugins)

    def declared(self) -> Answer:
        return self._answer(self._declared)

    def narrow(self, box: Box, budget: Budget | None = None) -> Answer:
        """Domains that hold every feasible point of the box."""
        budget = budget or Budget(self._seconds)
        lower, upper = box.lower.copy(), box.upper.copy()
        router = self._router.fresh()
        if not self.contract(lower, upper, budget, router):
            return self._answer(None)
        answer = replace(self._answer(Box(lower, upper)), stopped_by=budget.stopped_by)
        return router.with_effort_noted(answer)

    def contract(
        self,
        lower: Floats,
        upper: Floats,
        budget: Budget | None = None,
        router: Router | None = None,
    ) -> bool:
        """Narrows in place. False if the box provably has no feasible point."""
        if budget is None:
            budget = UNLIMITED if self._seconds is None else Budget(self._seconds)
        if self._network is not None:
            try:
                return self._network.contract_within(lower, upper, self._ends, budget)
            except (TypeError, ValueError):
                check_ends(lower, upper, self._names)  # words the kernel's refusal
                raise
        self_check()  # the kernel above sets its own rounding mode
        check_ends(lower, upper, self._names)
        if self._declared is None:
            return False
        cut = np.maximum(lower, self._declared.lower), np.minimum(upper, self._declared.upper)
        box = rounded_inward(*cut, self._integer)
        with self._lock, blas.one_thread(), overflow.unreported():
            box = box and (router or self._router.fresh()).contract(box, budget)
        if box is None:
            return False
        lower[:], upper[:] = box
        return True

    def close(self) -> None:
        """Nothing is held but memory."""

    def _answer(self, domains: Box | None) -> Answer:
        if domains is None:
            answer = Answer(status=Status.INFEASIBLE)
        else:
            answer = Answer(status=Status.NARROWED, domains=domains)
        return self._ledger.signed(replace(answer, notes=self._notes))
