import pytest
from sqlalchemy import update

from store import creation, schema
from store.creation import NewJob


@pytest.fixture
def new_job(database):
    def create(**fields):
        defaults = {"owner": "", "process": "probe", "request": {}, "inputs": {}}
        return creation.create(database, NewJob(**defaults | fields))

    return create


@pytest.fixture
def age(database):
    """Move one of a job's times into the past, in place of waiting."""

    def move(job, column, seconds):
        jobs = schema.jobs
        with database.writing() as connection:
            connection.execute(
                update(jobs).where(jobs.c.id == job.id).values({column: jobs.c[column] - seconds})
            )

    return move
