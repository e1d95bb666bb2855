"""The elements of a DICOM data set, as numbers and words."""

from collections.abc import Iterator, MutableSequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._types import FloatArray


@dataclass(frozen=True, eq=False)
class Elements:
    """A data set, or an item of a sequence in it. Absent and empty elements are alike."""

    source: str
    dataset: Any

    def values(self, keyword: str) -> list[Any]:
        with damage(self.source, f"its element {keyword} cannot be read"):
            value = self.dataset.get(keyword)
            if isinstance(value, MutableSequence):
                return list(value)
            return [] if value is None or value == "" else [value]

    def keywords(self) -> list[str]:
        with damage(self.source, "a sequence in it cannot be read"):
            return self.dataset.dir() if self.dataset else []

    def words(self, keyword: str) -> list[str]:
        return [str(value).strip().upper() for value in self.values(keyword)]

    def word(self, keyword: str) -> str:
        return next(iter(self.words(keyword)), "")

    def numbers(self, keyword: str, count: int | None = None) -> FloatArray | None:
        values = self.values(keyword)
        with damage(self.source, f"its element {keyword} does not hold the numbers that it should"):
            numbers = np.array([float(value) for value in values])
            if values and (count not in (None, len(values)) or not (np.abs(numbers) < 1e100).all()):
                raise ValueError(keyword)
        return numbers if values else None

    def number(self, keyword: str) -> float | None:
        numbers = self.numbers(keyword, 1)
        return None if numbers is None else float(numbers[0])

    def items(self, keyword: str) -> list["Elements"]:
        return [Elements(self.source, item) for item in self.values(keyword)]

    def item(self, keyword: str, number: int = 1) -> "Elements":
        """Return an item of a sequence, counting from 1; an empty one if there is none."""
        items = self.items(keyword)
        return items[number - 1] if 1 <= number <= len(items) else Elements(self.source, {})


@contextmanager
def damage(source: str, fault: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:  # pydicom raises errors of every class
        raise InputError(f"{source} is damaged or cut short: {fault}. Copy or export it again.") from None
