"""Fixtures of the service: stores, an application in this process, and servers as users start them."""

import os
from contextlib import ExitStack

import pytest

from tests.postgres import Cluster
from tests.servers import Server, in_process

# As under the command. Test workers fill the cores, and BLAS's own threads would then wait on them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def _no_settings_from_outside(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("CVCORE_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("CVCORE_DATABASE_URL", f"sqlite:///{tmp_path / 'default.db'}")
    monkeypatch.setattr("app.cli.notes.user_cache_path", lambda *_, **__: tmp_path / "cache")


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path / 'store.db'}"


@pytest.fixture(scope="session")
def postgres():
    with Cluster() as cluster:
        yield cluster


@pytest.fixture
def postgres_url(postgres):
    return postgres.new_database()


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
def store_url(request):
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture
def open_client(store_url):
    """Opens the application on the test's store, with the given settings."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(in_process(store_url, **settings))


@pytest.fixture
def client(open_client):
    return open_client()


@pytest.fixture
def start_server(tmp_path):
    """Starts `cvcore serve` on a store, with the given settings."""
    with ExitStack() as stack:
        yield lambda url, *flags, **settings: stack.enter_context(Server(url, tmp_path, *flags, **settings))
