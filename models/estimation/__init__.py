"""Fitting, model selection, sensitivity and sampling design (Rutter et al. 2017, section 3.2 on).

Each works on any process that declares a `trajectory`, and addresses its numbers by dotted path.
"""

from models.estimation.design import SAMPLING_DESIGN
from models.estimation.fit import FIT
from models.estimation.selection import MODEL_SELECTION
from models.estimation.sensitivity import SENSITIVITY

PROCESSES = (FIT, MODEL_SELECTION, SENSITIVITY, SAMPLING_DESIGN)
