"""Cladocerans with state-dependent delays, and the light that feeds them (Acevedo 1994)."""

from models.cladocerans.production import LIGHT_PRODUCTION
from models.cladocerans.simulation import CLADOCERAN_DDE

PROCESSES = (CLADOCERAN_DDE, LIGHT_PRODUCTION)
