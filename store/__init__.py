"""The database: tables, job state changes and migrations."""
