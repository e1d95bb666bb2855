import inspect

import pytest

import shape_tensor_stats
from manual import reference


@pytest.mark.parametrize("path", reference.PAGES, ids=lambda path: path.name)
def test_the_reference_is_up_to_date(path):
    assert path.read_text(encoding="utf-8") == reference.PAGES[path](), "Run Testing/manual/reference.py"


@pytest.mark.parametrize("name", reference.SUBPACKAGES)
def test_all_that_is_public_is_documented(name):
    module = getattr(shape_tensor_stats, name)
    assert [item for item in module.__all__ if not inspect.getdoc(getattr(module, item))] == []
