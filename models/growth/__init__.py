"""Growth curves with random effects by individual (Rutter et al. 2017, section 3.1)."""

from models.growth.fit import GROWTH_FIT

PROCESSES = (GROWTH_FIT,)
