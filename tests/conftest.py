import gc
import os
import signal

import pytest

import intercut
from benchmarks.harness.loopback import running_service
from intercut_core.kernel_groups import GROUPS
from intercut_core.warmup import warm_up
from tree_cases import SMALL_STEPS, TURNS, tuned

signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with it ignored.
os.environ.pop("INTERCUT_TOKEN", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # For pytest's workers, whose idle threads would slow each other.


def pytest_collection_finish():
    gc.freeze()  # The libraries that the tests import would otherwise be walked by every full collection.
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def kernels():
    # On a cold cache, each of two workers compiles half.
    warm_up(reversed(GROUPS) if os.environ.get("PYTEST_XDIST_WORKER") == "gw1" else GROUPS)


@pytest.fixture
def local(kernels):
    return intercut.Local()


@pytest.fixture(scope="session")
def service(kernels):
    with running_service() as running:
        yield running


@pytest.fixture(scope="session")
def client(service):
    with intercut.Client(service.url) as connected:
        yield connected


@pytest.fixture
def nothing_tiny(local):
    """Small problems then reach the kernels of `local`."""
    tuned(local, tiny_variables=0)


@pytest.fixture
def small_steps(local):
    tuned(local, SMALL_STEPS)


@pytest.fixture
def short_calls(local):
    """With no turn for SCIP."""
    tuned(local, TURNS["alone"], most_call_work=1e3)
