"""Linear stage-structured populations (King, Shipman, Day and LaMar 2013)."""

from models.stages.analysis import STAGE_ANALYSIS
from models.stages.condense import STAGE_CONDENSE
from models.stages.regression import MORTALITY_REGRESSION
from models.stages.simulation import STAGE_ODE

PROCESSES = (STAGE_ODE, STAGE_ANALYSIS, STAGE_CONDENSE, MORTALITY_REGRESSION)
