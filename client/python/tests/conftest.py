"""The tests need `pathvalue` and `nats-server` on PATH, which `make test-python` arranges."""

import os
import uuid

import pytest

import pathvalue


@pytest.fixture(autouse=True)
def _no_settings_from_the_environment(monkeypatch):
    for name in [name for name in os.environ if name.startswith("PATHVALUE_")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def server():
    with pathvalue.LocalServer() as running:
        yield running


@pytest.fixture
def client(server):
    with pathvalue.Client(server.address) as connected:
        yield connected


@pytest.fixture
def new_session(client):
    def create(gamma=0.5, **settings):
        return client.create_session(uuid.uuid4().hex, gamma=gamma, **settings)

    return create


@pytest.fixture
def session(new_session):
    return new_session()
