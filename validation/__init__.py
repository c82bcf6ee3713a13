"""Instar's results beside published values and independent solutions: `python -m validation`."""
