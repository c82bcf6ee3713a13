"""The rates and constants of the plankton models, under the symbols of King (2014)."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, Discriminator, Field, Tag, model_validator

from models.core.errors import InputError
from models.core.fields import Inputs, quantity
from models.core.rates import Rate

MOST_CLASSES = 20
# Wide enough for any water, and narrow enough that squares and ratios stay within a float.
LEAST, MOST = 1e-9, 1e6
_SEASON = "A stand-in: the extremes of King 2014, equation 2.2"
_A3, _A4 = "King 2014, A.3", "King 2014, A.4"
_N_CLASSES = "King 2014, equations 2.10 to 2.14; the preset's values are stand-ins"

Amount = Annotated[float, Field(ge=0, le=MOST)]
Share = Annotated[float, Field(ge=0, le=1)]


class ColdToWarm(Inputs):
    """A straight line in temperature, given by its values at the two ends of `span`."""

    low: float = quantity("The value at the cold end, and below it.", "as parameter", ge=0, le=MOST)
    high: float = quantity("The value at the warm end.", "as parameter", ge=0, le=MOST)


class MortalityLine(Inputs):
    """slope·T + intercept. It may be negative, unless `clip_mortality` is set."""

    slope: float = quantity("Change per degree.", "d-1 K-1", ge=-MOST, le=MOST)
    intercept: float = quantity("The value at 0 °C.", "d-1", ge=-MOST, le=MOST)


class TemperatureSpan(Inputs):
    """The temperatures at which a range takes its `low` and `high` values."""

    low: float = quantity("The cold end.", "degC", source=_SEASON, default=5.001, ge=-100, le=100)
    high: float = quantity("The warm end.", "degC", source=_SEASON, default=27.265, ge=-100, le=100)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.high < self.low + 0.01:
            raise InputError("high", f"should be at least 0.01 °C above 'low', {self.low:g} °C.")
        return self


def _shape(value: Any) -> str:
    return "<object>" if isinstance(value, dict | BaseModel) else "<number>"


Ranged = Annotated[
    Annotated[Amount, Tag("<number>")] | Annotated[ColdToWarm, Tag("<object>")],
    Discriminator(_shape),
]
Mortality = Annotated[
    Annotated[Amount, Tag("<number>")] | Annotated[MortalityLine, Tag("<object>")],
    Discriminator(_shape),
]


def ends(value: float | ColdToWarm) -> tuple[float, float]:
    return (value.low, value.high) if isinstance(value, ColdToWarm) else (value, value)


def coefficients(value: float | MortalityLine) -> tuple[float, float]:
    return (value.slope, value.intercept) if isinstance(value, MortalityLine) else (0.0, value)


class ZooplanktonClass(Inputs):
    """One class of the n-class form."""

    m: Mortality = quantity("Non-predatory mortality.", "d-1", source=_N_CLASSES)
    gamma: Ranged | None = quantity(
        "Greatest grazing by fish on this class. Default: the shared `gamma`.",
        "mg L-1 d-1", source=_N_CLASSES, default=None,
    )  # fmt: skip
    d: Rate | None = quantity(
        "Development: the hatching rate of the first class, and a factor on the feeding rate of "
        "the others. The last class has none.", "d-1", source=_N_CLASSES, default=None,
    )  # fmt: skip
    delta: float | None = quantity(
        "The share of development that reaches the next class, 1 if left out. The first and last "
        "classes have none.", "1", source=_N_CLASSES, default=None, ge=0, le=1,
    )  # fmt: skip
    preferences: dict[str, Share] = quantity(
        "Preference for each prey (P, Z0, … up to this class), summing to 1. Only the first class "
        "may have none, and then does not feed.", "1", source=_N_CLASSES, default={},
    )  # fmt: skip


class PlanktonParameters(Inputs):
    """Each form uses some of these. A range or a line may be given as one number."""

    r: Ranged = quantity("Phytoplankton growth rate.", "d-1", source=_A3)
    K: Ranged = quantity("Phytoplankton carrying capacity.", "mg L-1", source=_A3)
    g: float = quantity("Greatest zooplankton grazing rate.", "d-1", source=_A3, ge=0, le=MOST)
    mu: float = quantity(
        "Half-saturation of zooplankton grazing.", "mg L-1", source=_A3, ge=LEAST, le=MOST
    )
    b: float = quantity("The share of grazing that becomes growth.", "1", source=_A3, ge=0, le=1)
    gamma: Ranged = quantity("Greatest grazing by fish.", "mg L-1 d-1", source=_A3)
    k: float = quantity(
        "Half-saturation of grazing by fish.", "mg L-1", source=_A3, ge=LEAST, le=MOST
    )
    span: TemperatureSpan = Field(
        default_factory=TemperatureSpan,
        description="Where ranges end. Default: the seasonal extremes.",
    )
    m: Mortality | None = quantity("Non-predatory mortality.", "d-1", source=_A3, default=None)
    c_z: Share | None = quantity(
        "Constant prey choice: the preference for zooplankton.", "1", source=_A3, default=None
    )
    c_p: Share | None = quantity(
        "Constant prey choice: the preference for phytoplankton. Default: 1 − c_z.",
        "1", source=_A3, default=None,
    )  # fmt: skip
    a: float | None = quantity(
        "Ratio prey choice: the Z/P at which both prey are liked equally.",
        "1", source=_A3, default=None, ge=LEAST, le=MOST,
    )  # fmt: skip
    P0: float | None = quantity(
        "Threshold prey choice: the phytoplankton above which cannibalism fades.",
        "mg L-1", source="King 2014, equation 2.5; the preset's value is a stand-in",
        default=None, ge=LEAST, le=MOST,
    )  # fmt: skip
    m0: Mortality | None = quantity("Mortality of the immature.", "d-1", source=_A4, default=None)
    m1: Mortality | None = quantity("Mortality of the mature.", "d-1", source=_A4, default=None)
    d: Rate | None = quantity(
        "Development of the immature, as a factor on their feeding rate. A food factor reads P.",
        "d-1", source=_A4, default=None,
    )  # fmt: skip
    classes: list[ZooplanktonClass] | None = Field(
        default=None,
        min_length=2,
        max_length=MOST_CLASSES,
        description="The n-class form's classes Z0, Z1, …, from eggs to adults.",
    )

    @model_validator(mode="after")
    def _check_capacity(self) -> Self:
        if (least := min(ends(self.K))) < LEAST:
            raise InputError("K", f"should be at least {LEAST:g} mg/L throughout; got {least:g}.")
        return self
