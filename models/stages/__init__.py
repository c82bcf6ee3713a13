"""Linear stage-structured populations (King, Shipman, Day and LaMar 2013)."""

from models.stages.simulation import STAGE_ODE

PROCESSES = (STAGE_ODE,)
