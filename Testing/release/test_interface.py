"""A program or a shell script written against release 39039a3 still finds all that it calls."""

import pytest

from release import interface
from support.release import recorded

# Lines of `interface.breaks` that are meant, such as a corrected default. Each needs its reason beside it.
MEANT = set()


@pytest.mark.parametrize("part", ["python", "commands"])
def test_all_that_was_public_remains(part):
    assert set(interface.breaks(recorded(part), getattr(interface, part)())) - MEANT == set()


@pytest.mark.parametrize(
    ("later", "fault"),
    [
        (lambda a, b=1, d=0, *, c=2, e=0: None, None),
        (lambda a=0, b=1, c=2: None, None),
        (lambda a, b=1: None, "c is gone"),
        (lambda a, d=0, b=1, *, c=2: None, "b has moved"),
        (lambda a, *, b=1, c=2: None, "b has moved"),
        (lambda a, /, b=1, *, c=2: None, "a is no keyword"),
        (lambda a, b=1, *, c=3: None, "c has another default"),
        (lambda a, b=1, *, c=2, d: None, "d is required"),
    ],
)
def test_additions_pass_and_breaks_are_named(later, fault):
    old, new = ({"f": interface.parameters(each)} for each in (lambda a, b=1, *, c=2: None, later))
    assert list(interface.breaks(old, new)) == ([f"f: {fault}"] if fault else [])
