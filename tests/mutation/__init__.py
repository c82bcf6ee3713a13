"""Seeded mutations: small faults put into the source, each of which some test should catch."""
