"""Age-structured populations with density dependence (Rutter, Banks, LeBlanc and Flores 2017)."""

from models.ages.simulation import AGE_PDE

PROCESSES = (AGE_PDE,)
