"""Forcing inputs: a constant, a seasonal curve, or a measured series."""

from dataclasses import replace
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Discriminator, Field, PrivateAttr, Tag, model_validator

from models.core import records
from models.core.errors import InputError
from models.core.fields import Inputs, quantity
from models.core.notices import Notice
from models.core.signals import Signal, constant
from models.core.table_input import TableInput
from models.core.tables import Floats, Table, missing
from models.core.temperature import to_celsius
from models.core.validation import kind_of

_TIME_NAMES = ("time", "t", "day", "days", "date", "datetime", "timestamp")
_DAY_UNITS = ("d", "day", "days")
DAY = np.timedelta64(1, "D")


class _Adjustable(Inputs):
    """The model sees value × scale + offset."""

    offset: float = quantity("Added after scaling: 2 warms by 2 °C.", "as forcing", default=0.0)
    scale: float = quantity("Multiplies every value.", "1", default=1.0)


class Seasonal(_Adjustable):
    """mean − amplitude·cos(2π(t + phase)/365) − daily_amplitude·sin(2πt), t in model days."""

    kind: Literal["seasonal"]
    mean: float = quantity("Annual mean.", "as forcing")
    amplitude: float = quantity("Half the annual range.", "as forcing", default=0.0)
    phase: float = quantity("How long before day 0 the minimum falls.", "d", default=0.0)
    daily_amplitude: float = quantity("Half the daily range.", "as forcing", default=0.0)


class _Knots(NamedTuple):
    times: Floats
    values: Floats
    notices: list[Notice]


class Series(_Adjustable):
    """A measured or drawn series, from one column of a table."""

    kind: Literal["series"]
    table: TableInput = Field(description="The table that holds the series.")
    column: str = Field(description="The column of values.")
    time_column: str | None = Field(
        default=None, description="Dates, or numbers of model days. Found when there is just one."
    )
    interpolation: Literal["linear", "previous"] = Field(
        default="linear", description="Join the values with lines, or hold each until the next."
    )
    outside: records.Outside = Field(
        default="error", description="What to do where the run reaches beyond the series."
    )
    period: float | None = quantity(
        "The cycle for 'repeat'. Default: whole years if the series nearly spans them, else its "
        "own span.", "d", default=None, gt=0,
    )  # fmt: skip
    max_gap: float | None = quantity(
        "The longest gap to interpolate. Default: 7 days or five typical spacings, whichever is "
        "longer.", "d", default=None, gt=0,
    )  # fmt: skip

    # Copies made by `paths.replace` share this, so a fit of `offset` prepares the series once.
    _prepared: dict[Any, _Knots] = PrivateAttr(default_factory=dict)

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        rows = self.table.rows
        values = rows.numbers(self.column, "column")
        name = self.time_column or find_time_column(rows, "time_column", besides=self.column)
        self.__dict__["time_column"] = name
        times = model_days(rows, name, np.datetime64(0, "us"), "time_column")
        if np.isnan(times + values).all():
            raise InputError("column", f"no row has both a time and a value of {self.column!r}.")
        if np.isinf(values).any():
            raise InputError("column", f"{self.column!r} holds an infinite value; remove it.")
        return self

    @property
    def first_date(self) -> np.datetime64 | None:
        """When the values begin, if the series is dated."""
        rows = self.table.rows
        times = rows[str(self.time_column)]
        if times.dtype.kind != "M":
            return None
        first: np.datetime64 = times[~missing(times) & ~missing(rows[self.column])].min()
        return first

    def knots(self, days: float, origin: np.datetime64 | None, celsius: bool) -> _Knots:
        key = (days, origin, celsius, self.period, self.max_gap)
        if key not in self._prepared:
            rows, notices = self.table.rows, list[Notice]()
            values = rows.numbers(self.column)
            if celsius:
                values = to_celsius(values, rows.units.get(self.column), notices)
            times = model_days(rows, str(self.time_column), origin, "time_column")
            times, values = records.cover(
                records.tidy(times, values, notices),
                days,
                stepwise=self.interpolation == "previous",
                outside=self.outside,
                period=self.period,
                max_gap=self.max_gap,
                notices=notices,
            )
            self._prepared[key] = _Knots(times, values, notices)
        return self._prepared[key]


Forcing = Annotated[
    Annotated[float, Tag("<number>")]
    | Annotated[Seasonal, Tag("seasonal")]
    | Annotated[Series, Tag("series")],
    Discriminator(kind_of),
]


def find_time_column(rows: Table, asked_by: str, besides: str | None = None) -> str:
    """The one column of dates or, with no dates, the one column named like a time."""
    names = [name for name in rows.data if name != besides]
    found = [name for name in names if rows[name].dtype.kind == "M"] or [
        name for name in names if name.lower() in _TIME_NAMES
    ]
    if len(found) != 1:
        problem = "several columns could be the time" if found else "no column looks like a time"
        raise InputError(asked_by, f"{problem}. Name one of: {', '.join(found or names)}.")
    return found[0]


def model_days(rows: Table, name: str, origin: np.datetime64 | None, asked_by: str) -> Floats:
    """A time column in model days: dates count from `origin`, and numbers are days already."""
    times = rows.column(name, asked_by)
    if times.dtype.kind == "M":
        if origin is None:
            raise InputError(asked_by, f"column {name!r} holds dates; give 'start' to fix day 0.")
        return np.asarray((times - origin) / DAY, dtype=np.float64)
    if (unit := rows.units.get(name, "d")).lower() not in _DAY_UNITS:
        raise InputError(asked_by, f"column {name!r} is in {unit!r}; times must be days or dates.")
    return rows.numbers(name, asked_by)


def to_signal(
    forcing: float | Seasonal | Series,
    days: float,
    origin: np.datetime64 | None = None,
    *,
    celsius: bool = False,
) -> Signal:
    """A forcing from day 0 to `days`. With `celsius`, stated Kelvin or Fahrenheit is converted."""
    if isinstance(forcing, Series):
        times, values, _ = forcing.knots(days, origin, celsius)
        return Signal(times, values * forcing.scale + forcing.offset)
    if isinstance(forcing, Seasonal):
        times, values, *_ = constant(forcing.mean * forcing.scale + forcing.offset, days)
        annual, daily = forcing.amplitude * forcing.scale, forcing.daily_amplitude * forcing.scale
        return Signal(times, values, float(annual), float(forcing.phase), float(daily))
    return constant(forcing, days)


def forcing_notices(
    forcing: float | Seasonal | Series,
    field: str,
    days: float,
    origin: np.datetime64 | None = None,
    *,
    celsius: bool = False,
) -> list[Notice]:
    """What `to_signal` assumes, fills or extrapolates for the input `field`."""
    if isinstance(forcing, Series):
        return [replace(n, field=field) for n in forcing.knots(days, origin, celsius).notices]
    if isinstance(forcing, Seasonal) and forcing.amplitude and origin is not None:
        into_year = (origin - origin.astype("datetime64[Y]")) / DAY
        if into_year >= 1:
            message = (
                "The seasonal curve counts from day 0 of the run, not from 1 January. For a phase "
                f"that is meant from 1 January, add {into_year:g} to it."
            )
            return [Notice("assumed", field, message)]
    return []
