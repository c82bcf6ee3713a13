"""The whole service on one machine: a supervisor, with its own broker and database."""
