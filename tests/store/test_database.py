import time

import pytest

from store import keys
from store.database import UNAVAILABLE
from tests.support import backends

postgresql = pytest.mark.skipif(not backends.CLUSTER, reason="only PostgreSQL does this")


@postgresql
def test_a_session_that_was_ended_for_idling_counts_as_unavailable(database):
    def freeze_mid_transaction():
        with database.writing() as connection:
            connection.exec_driver_sql("SET idle_in_transaction_session_timeout = 10")
            time.sleep(0.3)
            connection.exec_driver_sql("SELECT 1")

    with pytest.raises(UNAVAILABLE):
        freeze_mid_transaction()
    assert database.now() > 0


@postgresql
def test_a_server_that_has_turned_read_only_counts_as_unavailable(database):
    with database.writing() as connection:
        connection.exec_driver_sql("SET default_transaction_read_only = on")

    with pytest.raises(UNAVAILABLE):
        keys.create(database, "ann")
    assert keys.create(database, "ann")
