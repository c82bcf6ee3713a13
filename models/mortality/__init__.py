"""Mortality from the stage structure of field samples (Kitan 2018, chapter 2)."""

from models.mortality.estimation import VERTICAL_MORTALITY

PROCESSES = (VERTICAL_MORTALITY,)
