"""Where tests keep their data: SQLite by default, or PostgreSQL and Redis if both are named.

Each use gets a database and a key space of its own, and removes them afterwards.
"""

import os
import uuid
from contextlib import contextmanager

import psycopg
import redis
from sqlalchemy import make_url

POSTGRES = os.environ.get("INSTAR_TEST_POSTGRES_URL")
REDIS = os.environ.get("INSTAR_TEST_REDIS_URL")
if bool(POSTGRES) != bool(REDIS):
    raise RuntimeError("Set both INSTAR_TEST_POSTGRES_URL and INSTAR_TEST_REDIS_URL, or neither.")
CLUSTER = bool(POSTGRES)


@contextmanager
def database_url(folder):
    if not CLUSTER:
        yield f"sqlite:///{folder}/instar.db"
        return
    name = f"instar_test_{uuid.uuid4().hex}"
    with psycopg.connect(POSTGRES, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield make_url(POSTGRES).set(database=name).render_as_string(hide_password=False)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def key_space():
    prefix = f"instar-test-{uuid.uuid4().hex}:"
    try:
        yield prefix
    finally:
        with redis.Redis.from_url(REDIS) as server:
            for key in server.scan_iter(f"{prefix}*"):
                server.delete(key)
