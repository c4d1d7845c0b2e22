import os
import signal

import pytest

import intercut
from intercut_core.bounds import methods as groups
from intercut_core.kernel_groups import GROUPS
from intercut_core.warmup import warm_up
from loopback import running_service
from tree_cases import take_small_steps

signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with it ignored.
os.environ.pop("INTERCUT_TOKEN", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # For pytest's workers, whose idle threads would slow each other.


@pytest.fixture(scope="session")
def local():
    # On a cold cache, each of two workers compiles half.
    warm_up(reversed(GROUPS) if os.environ.get("PYTEST_XDIST_WORKER") == "gw1" else GROUPS)
    source = intercut.Local()
    source.check()
    return source


@pytest.fixture(scope="session")
def service(local):
    with running_service() as running:
        yield running


@pytest.fixture(scope="session")
def client(service):
    with intercut.Client(service.url) as connected:
        yield connected


@pytest.fixture
def nothing_tiny(monkeypatch):
    """Small problems then reach the kernels."""
    monkeypatch.setattr(groups, "TINY", 0)


@pytest.fixture
def small_steps(monkeypatch):
    take_small_steps(monkeypatch)
