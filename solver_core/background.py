"""Work in a thread of its own, whose caller can follow it, cancel it and be interrupted."""

import atexit
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from solver_core.model.answer import Answer

Listener = Callable[[Answer], None]
# Only ever cancelled. Unlike an Event, it can be both polled and given a callback.
Wish = Future[None]

_T = TypeVar("_T")

_running: set["Background[Any]"] = set()


@dataclass(frozen=True)
class Patient:
    """A listener for whom no early step need be proved until some seconds have passed."""

    hear: Listener
    seconds: float

    def __call__(self, answer: Answer) -> None:
        self.hear(answer)


class Background(Generic[_T]):
    """Holds only the latest answer, so a slow follower neither stalls the work nor fills memory."""

    def __init__(self, work: Callable[[Wish, Callable[[_T], None]], _T]) -> None:
        self._wish: Wish = Future()
        self._changed = threading.Condition()
        self._unseen: _T | None = None
        self._final: Future[_T] = Future()
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)

    def start(self) -> None:
        self._thread.start()

    def cancel(self) -> None:
        self._wish.cancel()

    def on_the_way(self) -> Iterator[_T]:
        """Answers until the final one is ready."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._unseen or self._final.done())
                answer, self._unseen = self._unseen, None
            if answer is None or self._final.done():
                return
            yield answer

    def final(self) -> _T:
        """Waits for the work to end, and raises what it raised."""
        return self._final.result()

    def _run(self, work: Callable[[Wish, Callable[[_T], None]], _T]) -> None:
        _running.add(self)
        try:
            self._final.set_result(work(self._wish, self._offer))
        except BaseException as error:
            self._final.set_exception(error)
        _running.discard(self)
        self._offer(None)

    def _offer(self, answer: _T | None) -> None:
        with self._changed:
            self._unseen = answer
            self._changed.notify_all()


@atexit.register
def _end_abandoned_work() -> None:
    """A thread that is still in a kernel when the interpreter ends may crash the process."""
    for abandoned in tuple(_running):
        abandoned.cancel()
        abandoned._thread.join()
