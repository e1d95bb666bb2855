import os

# Tests run in several processes, and their small matrices gain nothing from a threaded BLAS.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from measuring import SHARED_DATA

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of other people's files. It is not part of the repository."""
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the public data sets in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def run_cli():
    """Run the command line in this process; the result has exit_code, stdout and stderr."""
    from typer.testing import CliRunner

    from shape_tensor_stats.cli import app

    return lambda *arguments: CliRunner().invoke(app, [str(a) for a in arguments], catch_exceptions=False)


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The folder of what release 39039a3 wrote. Tests share it: copy what you change."""
    from support.release import unpack

    return unpack(tmp_path_factory.mktemp("released"))
