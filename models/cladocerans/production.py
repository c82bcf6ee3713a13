"""The `light-production` process: primary production down a water column."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from models.cladocerans import light
from models.cladocerans.figures import draw_production
from models.core.errors import InputError
from models.core.fields import Inputs, quantity
from models.core.notices import Notice
from models.core.presets import Preset
from models.core.process import Process, Progress, Size
from models.core.references import ACEVEDO_1994
from models.core.results import Column, Output, Result
from models.core.scenario import Scenario
from models.core.tables import Table

_SOURCE = "Acevedo 1994, the pages on primary productivity"
_SHAPED_BY = {"smith": "initial_slope", "steele": "optimal_light"}
_SECONDS_TO_SET_UP, _SECONDS_A_ROW = 4e-5, 1.5e-8


class LightParameters(Inputs):
    """Production has the unit of `max_production`. Any one unit of light will do."""

    max_production: float = quantity(
        "P_max, the greatest production.", "1", source=_SOURCE, ge=1e-12, le=1e12
    )
    initial_slope: float | None = quantity(
        "For smith: α, production per unit of dim light.",
        "m2 W-1", source=_SOURCE, default=None, ge=0, le=1e12,
    )  # fmt: skip
    optimal_light: float | None = quantity(
        "For steele: the light at which production peaks.",
        "W m-2", source=_SOURCE, default=None, ge=1e-12,
    )  # fmt: skip
    surface_light: float = quantity(
        "I₀, just below the surface.", "W m-2", source=_SOURCE, ge=0, le=1e30
    )
    extinction: float = quantity(
        "k in Beer's law, I = I₀·e^(−kz).", "m-1", source=_SOURCE, ge=0, le=1e6
    )


class LightScenario(Scenario):
    """A water column under one level of light."""

    curve: Literal["smith", "steele"] = Field(
        description="Smith's curve saturates; Steele's falls again in bright light."
    )
    parameters: LightParameters = Field(description="The curve's constants, and the light.")
    depth: float = quantity(
        "The bottom of the profile and of the average.", "m", source=_SOURCE, gt=0, le=11_000
    )
    depth_step: float = quantity(
        "Spacing of the profile. The bottom is always reported.",
        "m", source=_SOURCE, default=0.01, ge=1e-6, le=11_000,
    )  # fmt: skip

    @property
    def rows(self) -> int:
        return math.ceil(self.depth / self.depth_step * (1 - 1e-12)) + 1

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if getattr(self.parameters, name := _SHAPED_BY[self.curve]) is None:
            raise InputError(f"parameters.{name}", f"is required when 'curve' is {self.curve!r}.")
        return self

    def notices(self) -> list[Notice]:
        return [
            Notice("dropped", f"parameters.{name}", f"Only the curve {curve!r} uses this.")
            for curve, name in _SHAPED_BY.items()
            if curve != self.curve and getattr(self.parameters, name) is not None
        ]


def profile(scenario: LightScenario, progress: Progress) -> Result:
    p = scenario.parameters
    depths = (np.arange(scenario.rows, dtype=np.float64) * scenario.depth_step).round(12)
    depths[-1] = scenario.depth
    optical_depths = p.extinction * depths
    reaching = np.exp(-optical_depths)
    if scenario.curve == "smith":
        surface = p.surface_light * (p.initial_slope or 0.0) / p.max_production
        local, mean = light.smith(surface * reaching), light.smith_mean(surface, optical_depths)
    else:
        surface = p.surface_light / (p.optimal_light or math.inf)
        local, mean = light.steele(surface * reaching), light.steele_mean(surface, optical_depths)
    average = p.max_production * mean
    by_depth = {
        "depth": depths,
        "light": p.surface_light * reaching,
        "production": p.max_production * local,
        "depth_average": average,
    }
    column = {
        "depth": depths[-1:],
        "depth_average": average[-1:],
        "depth_integral": average[-1:] * scenario.depth,
    }
    outputs = {"profile": Table(by_depth), "summary": Table(column)}
    return Result(outputs, solver={"method": "closed form"})


def size(scenario: LightScenario) -> Size:
    rows = scenario.rows
    seconds = _SECONDS_TO_SET_UP + rows * _SECONDS_A_ROW
    return Size(rows + 1, 4 * rows + 3, seconds, "Lengthen 'depth_step'.")


_WATER = {"surface_light": 300.0, "extinction": 0.5}
_DEPTH = Column("m", "Depth below the surface.")
_AVERAGE = Column("1", "Mean production from the surface to this depth, in the unit of P_max.")

LIGHT_PRODUCTION = Process(
    id="light-production",
    version="1.0.0",
    title="Primary production and light",
    description=(
        "Light and photosynthesis by depth, from Beer's law with Smith's or Steele's curve, and "
        "the exact mean over the water column."
    ),
    keywords=("primary production", "light", "Beer's law", "Smith", "Steele"),
    references=(ACEVEDO_1994,),
    scenario=LightScenario,
    presets={
        "smith": Preset(
            "Smith's saturating curve, to 1 m",
            {
                "curve": "smith",
                "depth": 1.0,
                "parameters": {"max_production": 5.0, "initial_slope": 0.02, **_WATER},
            },
        ),
        "steele": Preset(
            "Steele's curve with photoinhibition, to 2 m",
            {
                "curve": "steele",
                "depth": 2.0,
                "parameters": {"max_production": 0.5, "optimal_light": 200.0, **_WATER},
            },
        ),
    },
    outputs={
        "profile": Output(
            "Light and production by depth",
            {
                "depth": _DEPTH,
                "light": Column("W m-2", "Light at this depth."),
                "production": Column("1", "Production at this depth, in the unit of P_max."),
                "depth_average": _AVERAGE,
            },
        ),
        "summary": Output(
            "The whole water column",
            {
                "depth": _DEPTH,
                "depth_average": _AVERAGE,
                "depth_integral": Column("m", "Production under unit area: the mean × the depth."),
            },
        ),
    },
    example={"preset": "steele", "depth": 5},
    size=size,
    compute=profile,
    figure=draw_production,
)
