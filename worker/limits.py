"""Refuse a scenario that is too large, before anything is spent on it."""

from typing import Any

from models.core.errors import InputError
from models.core.process import Process, Size
from models.core.scenario import Scenario
from models.workflows.pipeline import PipelineScenario
from models.workflows.sweep_scenario import SweepScenario
from worker.settings import Settings, variable


def limit_of(settings: Settings, setting: str) -> str:
    return f"the limit is {getattr(settings, setting):,.12g} ({variable(setting)})"


def admit(process: Process[Any], scenario: Scenario, settings: Settings) -> Size:
    """The scenario's estimated size, if that is within the limits."""
    if isinstance(scenario, SweepScenario) and scenario.count > settings.max_sweep_members:
        limit = limit_of(settings, "max_sweep_members")
        raise InputError("", f"The sweep has {scenario.count:,} members; {limit}.")
    if isinstance(scenario, PipelineScenario) and len(scenario.steps) > settings.max_pipeline_steps:
        limit = limit_of(settings, "max_pipeline_steps")
        raise InputError("steps", f"has {len(scenario.steps)} steps; {limit}.")
    size = process.size(scenario)
    if size.values > settings.max_output_values:
        problem = f"is too large to hold: about {size.values:,} values"
        limit = limit_of(settings, "max_output_values")
    elif size.seconds > settings.max_work_seconds:
        problem = f"would take about {size.seconds:,.0f} seconds on one core"
        limit = limit_of(settings, "max_work_seconds")
    else:
        return size
    raise InputError("", f"The run {problem}; {limit}. {size.reduce}")
