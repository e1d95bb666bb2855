"""A look at the input before Apply, such as the pairing of two sets or the frames of a file."""

from collections.abc import Callable, Hashable
from typing import Any

from slicer.i18n import tr as _

from shape_tensor_stats import InputError

from .background import Task

_TYPING_PAUSE_SECONDS = 0.3


class Preview:
    """Computes a value in the background whenever its key changes. Made by `Panel.preview`.

    Attributes
    ----------
    value : None while it is being computed, and if that failed.
    problem : why it failed, or "".
    """

    def __init__(self, on_change: Callable[[], object]) -> None:
        self._on_change = on_change
        self._task: Task | None = None
        self.forget()

    def forget(self) -> None:
        if self._task is not None:
            self._task.cancel()
        self._key: Hashable = None
        self.value: Any = None
        self.problem = ""

    def follow(self, key: Hashable, prepare: Callable[[], Callable[[], Any]]) -> None:
        """If ``key`` is new, call ``prepare`` now and what it returns in a thread. None means no input."""
        if key == self._key:
            return
        self.forget()
        self._key = key
        if key is not None:
            try:
                compute = prepare()
            except InputError as error:
                self.problem = str(error)
            else:
                self._task = Task(lambda progress: compute(), self._ended, delay=_TYPING_PAUSE_SECONDS)

    def _ended(self, value: Any, error: Exception | None) -> None:
        self.value = value
        if error is not None:  # a missing library, or a fault of ours: Apply deals with both
            known = isinstance(error, InputError)
            self.problem = str(error) if known else _("No preview of this input. Press Apply to read it.")
        self._on_change()
