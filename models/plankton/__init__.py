"""Phytoplankton and zooplankton, with cannibalism and noisy temperature (King 2014)."""

from models.plankton.return_map import PLANKTON_RETURN_MAP
from models.plankton.simulation import PLANKTON_ODE
from models.plankton.stochastic import PLANKTON_SDE

PROCESSES = (PLANKTON_ODE, PLANKTON_SDE, PLANKTON_RETURN_MAP)
