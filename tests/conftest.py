import os

import pytest

import intercut
from loopback import running_service

os.environ.pop("INTERCUT_TOKEN", None)


@pytest.fixture(scope="session")
def local():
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
