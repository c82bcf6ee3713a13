"""A scratch database on the PostgreSQL server that INSTAR_TEST_POSTGRES_URL names."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
from sqlalchemy import make_url

SERVER = os.environ.get("INSTAR_TEST_POSTGRES_URL", "")
ABSENT = "PostgreSQL: not measured, since INSTAR_TEST_POSTGRES_URL is not set"


@contextmanager
def scratch_database() -> Iterator[str]:
    name = f"instar_bench_{uuid.uuid4().hex}"
    with psycopg.connect(SERVER, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield make_url(SERVER).set(database=name).render_as_string(hide_password=False)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
