from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect, text

from store import migrate, schema
from store.errors import WrongSchema


def test_the_migrated_schema_equals_the_declared_one(database):
    with database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []


def test_an_empty_database_is_refused_until_it_is_migrated(blank_database):
    with pytest.raises(WrongSchema, match="instar migrate"):
        migrate.require_current(blank_database)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: migrate.upgrade(blank_database), range(2)))
    migrate.require_current(blank_database)


def test_a_database_from_a_newer_version_is_refused_untouched(blank_database):
    with blank_database.writing() as connection:
        connection.execute(text("CREATE TABLE alembic_version (version_num TEXT)"))
        connection.execute(text("INSERT INTO alembic_version VALUES ('9999')"))

    for action in (migrate.upgrade, migrate.require_current):
        with pytest.raises(WrongSchema, match="newer Instar"):
            action(blank_database)
    assert inspect(blank_database.engine).get_table_names() == ["alembic_version"]
