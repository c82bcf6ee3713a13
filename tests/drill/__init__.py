"""The fault drill: `python -m tests.drill`. See docs/operations.md."""
