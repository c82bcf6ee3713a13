"""What a sweep varies, and the inputs of each of its members."""

import math
import warnings
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from models.core import paths
from models.core.errors import InputError, unknown
from models.core.fields import Count, Inputs, quantity
from models.core.nested import ModelRequest, pin, pin_tables
from models.core.notices import Notice
from models.core.presets import overlay
from models.core.ranges import Range
from models.core.results import OTHER_COLUMNS
from models.core.scenario import Seeded
from models.core.seeds import settle_unused_seed
from models.core.table_input import Sources

MOST_MEMBERS = 100_000
_MOST_PATHS = 100


class Samples(Inputs):
    """Points spread through a box."""

    method: Literal["latin-hypercube", "sobol"] = Field(
        default="latin-hypercube", description="A Latin hypercube, or a scrambled Sobol sequence."
    )
    count: Count = quantity("How many members.", "1", ge=1, le=MOST_MEMBERS)
    ranges: dict[str, Range] = Field(
        min_length=1, max_length=_MOST_PATHS, description="The range of each dotted path."
    )

    def draw(self, seed: int) -> dict[str, list[float]]:
        from scipy.stats import qmc

        engine = qmc.Sobol if self.method == "sobol" else qmc.LatinHypercube
        with warnings.catch_warnings():
            # A count that is no power of two gets a notice instead.
            warnings.simplefilter("ignore", UserWarning)
            unit = engine(len(self.ranges), rng=seed).random(self.count)
        return {
            path: span.at(fractions).tolist()
            for (path, span), fractions in zip(self.ranges.items(), unit.T, strict=True)
        }


class SweepScenario(Seeded):
    """Many runs of one process. Give one of `grid`, `members` and `samples`."""

    model: ModelRequest = Field(description="The process, and the inputs that all members share.")
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] | None = Field(
        default=None,
        min_length=1,
        max_length=_MOST_PATHS,
        description="Values by dotted path. Every combination runs; the last path varies fastest.",
    )
    members: list[dict[str, Any]] | None = Field(
        default=None,
        min_length=1,
        max_length=MOST_MEMBERS,
        description="Each member's values by dotted path.",
    )
    samples: Samples | None = Field(default=None, description="Latin-hypercube or Sobol samples.")
    output: str | None = Field(
        default=None, description="The output to combine. Default: the process's first table."
    )
    columns: list[str] | None = Field(
        default=None, min_length=1, description="The output's columns to keep. Default: all."
    )
    rows: Literal["all", "last"] = Field(
        default="all", description="Keep all of each member's rows, or its last."
    )

    _sources: Sources | None = PrivateAttr(default=None)
    _template: Any = PrivateAttr(default=None)

    @cached_property
    def values(self) -> dict[str, list[Any]]:
        """Each varied path's value in every member."""
        if self.samples:
            return self.samples.draw(self.seed)
        if self.members:
            return {path: [member[path] for member in self.members] for path in self.members[0]}
        grid = self.grid or {}
        places = np.arange(math.prod(map(len, grid.values())))
        stride, columns = len(places), {}
        for path, choices in grid.items():
            stride //= len(choices)
            columns[path] = [choices[i] for i in (places // stride % len(choices)).tolist()]
        return columns

    @property
    def count(self) -> int:
        return len(next(iter(self.values.values())))

    @property
    def template(self) -> Any:
        """A scenario typical of the members."""
        return self._template

    def member(self, index: int) -> Any:
        """One member's scenario. Raises `InputError` if its values are not valid."""
        return self._with({path: values[index] for path, values in self.values.items()})

    def _with(self, values: dict[str, Any]) -> Any:
        return self.model.declared.resolve(overlay(self.model.inputs, values), self._sources)

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        self._sources = info.context
        self._check_design()
        self._check_output()
        self.__dict__.update(pin_tables({"grid": self.grid, "members": self.members}, info.context))
        stochastic = issubclass(self.model.declared.scenario, Seeded)
        inputs = self.model.inputs
        if stochastic and inputs.get("seed") is None:
            inputs = inputs | {"seed": self.seed}
        elif not self.samples:
            settle_unused_seed(self)
        try:
            # Pinned rather than resolved, since a default may depend on a value that is varied.
            pinned = pin(self.model.declared, inputs, self._sources)
            self.__dict__["model"] = self.model.model_copy(update={"inputs": pinned})
            self._find_template()
        except InputError as error:
            raise error.under("model.inputs") from None
        self._check_paths()
        return self

    def _check_design(self) -> None:
        if sum(design is not None for design in (self.grid, self.members, self.samples)) != 1:
            raise InputError("", "give exactly one of 'grid', 'members' and 'samples'.")
        if (count := math.prod(map(len, (self.grid or {}).values()))) > MOST_MEMBERS:
            raise InputError("grid", f"has {count:,} members; the most is {MOST_MEMBERS:,}.")
        for index, member in enumerate(self.members or ()):
            if not member or member.keys() != (self.members or [{}])[0].keys():
                raise InputError(f"members.{index}", "should set the same paths as every member.")

    def _check_output(self) -> None:
        declared = self.model.declared.outputs
        tables = [name for name, output in declared.items() if output.columns is not None]
        name = self.output or next((name for name in tables if name != OTHER_COLUMNS), "")
        if not name or (name not in tables and OTHER_COLUMNS not in declared):
            raise InputError("output", unknown("table output", name, tables))
        self.__dict__["output"] = name
        columns = declared[name].columns if name in declared else None
        if columns and OTHER_COLUMNS not in columns:
            for column in self.columns or ():
                if column not in (*columns, "date"):
                    raise InputError("columns", unknown("column", column, columns))

    def _find_template(self) -> None:
        try:
            self._template = self._with({})
        except InputError:
            # The shared inputs may lack something that every member supplies.
            with suppress(InputError):
                self._template = self.member(0)
            if self._template is None:
                raise

    def _check_paths(self) -> None:
        design = "grid" if self.grid else "members" if self.members else "samples.ranges"
        for path in self.values:
            try:
                paths.get(self._template, path)
            except InputError as error:
                # A path that is new, such as a stage left out of `initial`, may still be valid.
                try:
                    paths.get(self.member(0), path)
                except InputError:
                    raise error.under(f"{design}.{path}") from None

    def notices(self) -> list[Notice]:
        notices = []
        if isinstance(self.template, Seeded) and "seed" not in self.values:
            message = "All members share one seed, so they differ only by the values varied."
            notices.append(Notice("assumed", "model.inputs.seed", message))
        if self.samples and self.samples.method == "sobol" and self.samples.count.bit_count() > 1:
            message = "Sobol samples are evenly balanced only when their count is a power of two."
            notices.append(Notice("caution", "samples.count", message))
        return notices
