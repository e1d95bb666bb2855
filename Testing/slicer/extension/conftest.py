import logging

import pytest

pytest.register_assert_rewrite("support.slicer_app")

from support.slicer_app import application  # noqa: E402

application()  # at once, so that test files can import the modules at their top


@pytest.fixture
def app(caplog):
    """The application with an empty scene. An error that a slot raises or a panel logs fails the test."""
    application().make_current()
    yield application()
    application().restart()
    assert [record.exc_text for record in caplog.get_records("call") if record.levelno >= logging.ERROR] == []
