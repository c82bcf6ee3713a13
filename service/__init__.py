"""The HTTP API, file readers and writers, and the `instar` command."""
