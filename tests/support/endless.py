"""An engine that never finishes by itself, for tests that must stop it at a known stage."""

import time

from solver_core.model.answer import Answer, Status


def endless(problem, options, budget, listener=None, *, say=print, deaf=False, quiet=False):
    """Proves 1/step at each step. A deaf one ignores its budget, and a quiet one its listener."""
    step, give_up = 0, time.monotonic() + 20
    while time.monotonic() < give_up and (deaf or not budget.stopped_by):
        step += 1
        if listener and not quiet:
            listener(Answer(status=Status.FEASIBLE, objective=(0, 1 / step), progress=(step, 0)))
        if step == 60:
            say("working")
        time.sleep(0.005)
    say(f"{budget.stopped_by}")
    return Answer(
        status=Status.FEASIBLE, objective=(0, 1 / (step + 1)), stopped_by=budget.stopped_by
    )
