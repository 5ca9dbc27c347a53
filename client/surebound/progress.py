"""One line on a terminal that tells how long work is going."""

from __future__ import annotations

import math
import os
import threading
import time
from contextlib import suppress
from decimal import ROUND_CEILING, Context, Decimal
from typing import TYPE_CHECKING, Self, TextIO

from solver_core.background import Listener, Patient, Wish
from solver_core.model.answer import Answer
from surebound import calls, local
from surebound.digits import outward
from surebound.keywords import Keywords
from surebound.model import Model
from surebound.result import Result

if TYPE_CHECKING:
    from surebound.remote import Connection

Moment = tuple[float, float, float]  # seconds, and the ends of the objective's enclosure

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.2
_USUAL_COLUMNS = 80
_DIGITS = 9


class Progress:
    """Draws from a thread of its own, so the solver never waits for the terminal."""

    def __init__(self, stream: TextIO | None) -> None:
        self.history: list[Moment] = []
        self._terminal = stream if stream is not None and stream.isatty() else None
        self._latest: Answer | None = None
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True)

    @property
    def is_shown(self) -> bool:
        return self._terminal is not None

    def __enter__(self) -> Self:
        if self.is_shown:
            self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._over.set()
        if self.is_shown:
            self._thread.join()

    def follow(
        self,
        server: Connection | None,
        job: calls.Job,
        model: Model,
        keywords: Keywords,
        whole_history: bool,
    ) -> Result:
        """Makes the call, and listens to its answers on the way."""
        run = server._run if server else local._run
        listener = Patient(self._hear, 0 if whole_history else _QUIET_SECONDS)

        def heard(question: calls.Question, wish: Wish | None, _: Listener | None) -> Answer:
            return run(question, wish, listener)

        return calls.call(heard, job, model, keywords)

    def _hear(self, answer: Answer) -> None:
        self._latest = answer
        if answer.objective is not None:
            self.history.append((answer.seconds, *answer.objective))

    def _draw(self) -> None:
        assert self._terminal
        started, drawn, pause = time.monotonic(), 0, _QUIET_SECONDS
        with suppress(OSError):  # the terminal may go away before the work ends
            while not self._over.wait(pause):
                # A full line would wrap, and then could not be drawn over.
                room = (os.get_terminal_size(self._terminal.fileno()).columns or _USUAL_COLUMNS) - 1
                line = line_of(self._latest, time.monotonic() - started, room)
                print(f"\r{line:{min(drawn, room)}}", end="", file=self._terminal, flush=True)
                drawn, pause = len(line), _REDRAW_SECONDS
            if drawn:  # and two more for the ^C that a terminal echoes
                blank = " " * min(drawn + 2, room)
                print(f"\r{blank}\r", end="", file=self._terminal, flush=True)


def line_of(answer: Answer | None, seconds: float, room: int) -> str:
    """A part that does not fit is left out whole, since a number cut short would be false."""
    line = ""
    for part in (f"{int(seconds)} s", *(_parts(answer) if answer else ())):
        longer = f"{line}  {part}".lstrip()
        line = longer if len(longer) <= room else line
    idle = f"{line}  working; Ctrl-C gives the best answer so far"
    return idle if line.endswith(" s") and len(idle) <= room else line


def _parts(answer: Answer) -> list[str]:
    parts = []
    if answer.progress:
        done, total = answer.progress
        unit = "ends" if answer.boxes is None else "boxes"
        parts.append(f"{done:,} of {total:,} {unit} done")
    if answer.objective is not None:
        lo, hi = answer.objective
        lower, upper = outward(float(lo), float(hi), _DIGITS)
        parts.append(f"objective in [{lower}, {upper}]")
        if math.isfinite(hi - lo):
            upward = Context(prec=2, rounding=ROUND_CEILING)
            parts.append(f"width {float(upward.subtract(Decimal(upper), Decimal(lower))):.1e}")
    return parts
