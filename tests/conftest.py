from contextlib import closing

import pytest
from hypothesis.internal.conjecture import providers

from store import migrate
from store.database import Database
from tests.support import backends
from tests.support.deployment import deployed
from tests.support.receiver import receiving

# Hypothesis mixes in the literals of whichever modules happen to be loaded, so a seeded test would
# try other examples depending on what ran before it.
providers._get_local_constants = providers.Constants

_BACKEND_FIXTURES = {"service", "database", "blank_database"}


def pytest_addoption(parser):
    parser.addoption("--redraw", action="store_true", help="Save the docs' figures afresh.")


def pytest_report_header():
    return f"backends: {'PostgreSQL and Redis' if backends.CLUSTER else 'embedded'}"


def pytest_collection_modifyitems(items):
    for item in items:
        if _BACKEND_FIXTURES & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.backend)


@pytest.fixture(scope="session")
def receiver():
    with receiving() as server:
        yield server


@pytest.fixture(scope="session")
def service(tmp_path_factory, receiver):
    """Shared by many tests, so leave its processes alone and create no keys in it."""
    with deployed(tmp_path_factory.mktemp("service"), outbound_hosts=receiver.host) as running:
        yield running


@pytest.fixture
def api(service):
    return service.api


@pytest.fixture
def blank_database(tmp_path):
    with backends.database_url(tmp_path) as url, closing(Database(url)) as opened:
        yield opened


@pytest.fixture
def database(blank_database):
    migrate.upgrade(blank_database)
    return blank_database
