"""The cladoceran's parameters and its two foods. Descriptions begin with the source's symbol."""

from typing import Any, Self

from pydantic import Field, model_validator

from models.core.errors import InputError
from models.core.fields import Inputs, quantity

TABLE_4 = "Acevedo 1994, Table 4"
_FOOD = "1e6 mL-1"


def _table_1(meaning: str, unit: str, default: float, **limits: float) -> Any:
    return quantity(meaning, unit, source="Acevedo 1994, Table 1", default=default, **limits)


def _table_4(meaning: str, unit: str, default: float, **limits: float) -> Any:
    return quantity(meaning, unit, source=TABLE_4, default=default, **limits)


def _check_range(inputs: Inputs, factor: str) -> None:
    low, high = getattr(inputs, f"min_{factor}"), getattr(inputs, f"max_{factor}")
    if low >= high:
        raise InputError(
            f"min_{factor}",
            f"the minimum tolerated, {low:g}, should be below 'max_{factor}', {high:g}.",
        )


class Food(Inputs):
    """One food, in millions of cells per mL. It may be supplied, grow by itself, or both."""

    quality: float = _table_4("q: growth from it, relative to the best.", "1", 1.0, ge=0, le=100)
    initial: float = _table_4("f(0): density on day 0.", _FOOD, 0.001, ge=0)
    maximum: float | None = quantity(
        "f_max: density is capped here. Null: no cap.", _FOOD, source=TABLE_4, default=None, gt=0
    )
    refuge: bool = Field(
        default=False, description="Never let it fall below its initial density. Not in the source."
    )
    supply_delay: float = quantity(
        "td: how long its season of supply lags, if there is a `season_length`.",
        "d", source=TABLE_4, default=0.0,
    )  # fmt: skip
    growth_rate: float = quantity(
        "fg_max: growth at the best light and temperature.",
        "d-1", source=TABLE_4, default=0.0, ge=0, le=100,
    )  # fmt: skip
    min_temperature: float = _table_4("Tf_min: no growth below.", "degC", 10.0, ge=-50, le=100)
    max_temperature: float = _table_4("Tf_max: no growth above.", "degC", 20.0, ge=-50, le=100)

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_range(self, "temperature")
        if self.maximum is not None and self.initial > self.maximum:
            raise InputError("initial", f"should be at most 'maximum', {self.maximum:g}.")
        return self


class CladoceranParameters(Inputs):
    """Tables 1 and 4 of Acevedo (1994). Relative ingestion is the fraction of its maximum."""

    sexual_fertility: float = _table_1("Fmax₀: most eggs per female.", "d-1", 0.1, ge=0)
    asexual_fertility: float = _table_1("Fmax₁: most neonates per female.", "d-1", 4.0, ge=0)
    male_fraction: float = _table_1(
        "Fm: sons per asexual birth forgone, once reproduction is sexual.", "1", 0.01, ge=0, le=1
    )
    switch_threshold: float = _table_1(
        "a: the relative ingestion below which reproduction is sexual, and the relative growth "
        "below which starvation builds.", "1", 0.3, ge=0, le=1,
    )  # fmt: skip
    switch_width: float = _table_1(
        "b: width of the switch to sexual reproduction.", "1", 0.01, gt=0
    )
    mating_ratio: float = _table_1("h: males per female at which half mate.", "1", 0.01, gt=0)
    sexual_midpoint: float = _table_1("c₀: sexual fertility halves at c₀·a.", "1", 0.9, ge=0)
    asexual_midpoint: float = _table_1("c₁: asexual fertility halves at c₁·a.", "1", 1.1, ge=0)
    fertility_width: float = _table_1(
        "g: width of fertility's rise with ingestion.", "1", 0.2, gt=0
    )

    reset_temperature: float = _table_1("T_r: both sums restart below this.", "degC", 9.0)
    base_temperature: float = _table_1("T_b: base of the thermal sum.", "degC", 15.0)
    base_photoperiod: float = _table_1("P_b: base of the photoperiod sum.", "h", 12.0, ge=0, le=24)
    thermal_threshold: float = _table_1("T_h: thermal sum needed to hatch.", "K d", 17.0, ge=0)
    photoperiod_threshold: float = _table_1("P_h: photoperiod sum to hatch.", "h d", 3.0, ge=0)
    egg_delay: float = _table_1("τ₀: how long eggs develop.", "d", 2.0, gt=0)
    resting_hatch_rate: float = quantity(
        "Rate at which resting eggs hatch while both sums are past their thresholds.",
        "d-1", source="Not in the source, whose resting eggs never hatch", default=0.0, ge=0,
    )  # fmt: skip

    egg_mortality: float = _table_1("Y₀: death rate of developing eggs.", "d-1", 0.07, ge=0)
    resting_mortality: float = _table_1("Y_eggs: death rate of resting eggs.", "d-1", 0.001, ge=0)
    neonate_mortality: float = _table_1("Y₁: death rate of well-fed neonates.", "d-1", 0.1, ge=0)
    adult_mortality: float = _table_1("Y₂: death rate of well-fed adults.", "d-1", 0.05, ge=0)
    starvation_increase: float = _table_1("γ_max: most relative rise in deaths.", "1", 4.0, ge=0)
    starvation_midpoint: float = _table_1(
        "v: the growth deficit, in days of full growth, that gives half of γ_max.", "d", 1.0, ge=0
    )
    starvation_width: float = _table_1(
        "ξ: width of the rise in deaths with the deficit.", "d", 0.1, gt=0
    )

    neonate_length: float = _table_1("L₁: length gained as a neonate.", "mm", 0.45, gt=0, le=1e3)
    adult_length: float = _table_1("L₂: length gained as an adult.", "mm", 0.15, gt=0, le=1e3)
    neonate_delay: float = _table_1("τ₁(0): time as a neonate at full growth.", "d", 4.0, gt=0)
    adult_delay: float = _table_1("τ₂(0): time as an adult at full growth.", "d", 10.0, gt=0)
    neonate_ingestion: float = _table_1("Cmax₁: most cells a neonate eats.", "1e6 d-1", 0.5, ge=0)
    adult_ingestion: float = _table_1("Cmax₂: most cells an adult eats.", "1e6 d-1", 5.0, ge=0)
    male_ingestion: float = _table_1("k: a male's ingestion over a female's.", "1", 0.5, ge=0)
    half_saturation: float = _table_1("K_h: the food that halves ingestion.", _FOOD, 0.2, gt=0)
    min_temperature: float = _table_1("T_min: no feeding below.", "degC", 10.0, ge=-50, le=100)
    max_temperature: float = _table_1("T_max: no feeding above.", "degC", 30.0, ge=-50, le=100)
    min_photoperiod: float = _table_1("P_min: no feeding below.", "h", 10.0, ge=-48, le=72)
    max_photoperiod: float = _table_1("P_max: no feeding above.", "h", 16.0, ge=-48, le=72)
    stress_midpoint: float = _table_1(
        "x: the toxicant that halves ingestion.", "ug L-1", 10.0, ge=0
    )
    stress_width: float = _table_1(
        "ζ: width of the fall in ingestion with the toxicant.", "ug L-1", 0.1, gt=0
    )

    food_1: Food = Field(default_factory=Food, description="The first food.")
    food_2: Food = Field(default_factory=Food, description="The second food.")
    season_length: float | None = quantity(
        "ls: each supply is multiplied by max(0, sin(2π(t − td)/ls)). Null: it is not.",
        "d", source=TABLE_4, default=None, gt=0,
    )  # fmt: skip
    optimal_light: float = _table_4("SR_opt: the best light for algae.", "W m-2", 145.0, ge=1e-6)
    euphotic_depth: float = _table_4("z: the depth that algae are mixed over.", "m", 2.0, gt=0)
    cell_carbon: float = _table_4("f_c: carbon in an algal cell.", "pg", 20.0, ge=0)
    carbon_to_chlorophyll: float = _table_4("f_chl: carbon over chlorophyll.", "1", 50.0, gt=0)
    extinction: float = _table_4("k_ext: light extinction without algae.", "m-1", 4.0, ge=0)

    @property
    def foods(self) -> tuple[Food, Food]:
        return self.food_1, self.food_2

    @property
    def has_algae(self) -> bool:
        return any(food.growth_rate for food in self.foods)

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_range(self, "temperature")
        _check_range(self, "photoperiod")
        return self
