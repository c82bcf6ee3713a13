"""Processes made of other processes."""

from models.workflows.pipeline import PIPELINE
from models.workflows.sweep import SWEEP

PROCESSES = (PIPELINE, SWEEP)
