"""The seed of a scenario that could use random numbers, but as given does not."""

from models.core.scenario import Seeded


def settle_unused_seed(scenario: Seeded) -> None:
    """Put 0 in place of a drawn seed, which would make equal runs look different."""
    if "seed" not in scenario.model_fields_set:
        scenario.__dict__["seed"] = 0
