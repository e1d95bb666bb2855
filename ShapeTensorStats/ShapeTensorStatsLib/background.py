"""Work in a thread, which touches neither the scene nor a widget."""

import threading
import time
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import qt

from shape_tensor_stats._progress import Progress

Work: TypeAlias = Callable[[Progress], Any]

_PAUSE_SECONDS = 0.01
under_way: list["Task"] = []  # cancelled tasks too, until their threads end


class Cancelled(BaseException):
    """Raised inside cancelled work. Like KeyboardInterrupt, it passes through ``except Exception``."""


class Task:
    """Runs ``work(progress)`` after ``delay`` seconds, then ``on_end(result, error)`` in the main thread.

    Nothing is called once the task is cancelled.
    """

    def __init__(
        self,
        work: Work,
        on_end: Callable[[Any, Exception | None], None],
        on_progress: Callable[[float], None] | None = None,
        *,
        delay: float = 0.0,
    ) -> None:
        self._on_end, self._on_progress = on_end, on_progress
        self._share = 0.0
        self._outcome: tuple[Any, Exception | None] = None, None
        self._cancelled = threading.Event()
        self._thread = threading.Thread(
            target=self._run, args=(work, delay), name="ShapeTensorStats", daemon=True
        )
        self._thread.start()
        under_way.append(self)
        _timer().start(0)

    def cancel(self) -> None:
        """Drop the outcome. The thread ends when the work next reports its progress."""
        self._cancelled.set()

    def _run(self, work: Work, delay: float) -> None:
        if self._cancelled.wait(delay):
            return
        try:
            self._outcome = work(self._progress), None
        except Cancelled:
            pass
        except Exception as error:
            self._outcome = None, error

    def _progress(self, share: float) -> None:
        if self._cancelled.is_set():
            raise Cancelled
        self._share = float(share)

    def poll(self) -> None:
        ended = not self._thread.is_alive()
        if ended:
            under_way.remove(self)
        if self._cancelled.is_set():
            return
        if ended:
            self._on_end(*self._outcome)
        elif self._on_progress:
            self._on_progress(self._share)


@cache
def _timer() -> Any:
    timer = qt.QTimer()
    timer.connect("timeout()", _poll_all)
    return timer


def _poll_all() -> None:
    # Slicer's event loop keeps Python's global lock, so other threads run only while this slot sleeps.
    time.sleep(_PAUSE_SECONDS)
    for task in list(under_way):
        if task in under_way:  # a dialog opened by an earlier task may have let this slot run again
            task.poll()
    if not under_way:
        _timer().stop()
