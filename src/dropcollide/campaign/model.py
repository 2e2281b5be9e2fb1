"""What a campaign file may say, and the cases that it stands for."""

import itertools
import math
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from dropcollide.campaign import fields
from dropcollide.campaign.clusters import Cluster, Local
from dropcollide.campaign.fields import TEXT, Axis, Parameter, Section, axis_schema, choices, reader
from dropcollide.campaign.values import Range
from dropcollide.case import Case
from dropcollide.errors import InputError

MAX_CASES = 1_000_000
# Snakemake reads these in a path as wildcards and variables.
PATTERN_CHARACTERS = set("{}<>")


def _name(key: str, value: Any) -> str:
    name = fields.text(key, value)
    if name.startswith((".", "~")) or set(name) & (PATTERN_CHARACTERS | set("/\\")):
        raise InputError(
            f"name becomes a folder inside results, so it cannot start with . or ~, "
            f"or contain / \\ {{ }} < >, as {name!r} does"
        )
    if name.lower() == "runs":
        raise InputError("name cannot be runs, which is the folder of the stores")
    if len(name.encode()) > 200:
        raise InputError("name is too long for a folder: keep it to 200 bytes")
    return name


def _results(key: str, value: Any) -> Path:
    if set(str(value)) & PATTERN_CHARACTERS:
        raise InputError(f"results cannot contain {{ }} < >, as {value!r} does")
    return fields.path(key, value)


class Sweep(Section):
    """Every combination of these values. Each is one value, a list or a range."""

    pe: Axis
    """The Péclet number: from 4.05 to 100, or up to 4 for an immobile droplet."""
    viscosity_ratio: Axis = (1.0,)
    """Inner over outer viscosity, from 0 (a bubble) to 1000."""
    geometry: Annotated[Axis, axis_schema(choices("geometry"))] = ("wall",)
    """What the droplet meets."""
    size_ratio: Axis = (1.0,)
    """The other body's radius: 1 to 2 for a pair, 0.5 to 100 for a sphere. A wall ignores it."""

    def size(self) -> int:
        """The number of cases, found without listing them."""
        lengths = {
            key: axis.count if isinstance(axis, Range) else len(axis) for key, axis in self if axis
        }
        sizes = lengths.pop("size_ratio")
        del lengths["geometry"]
        bodies = sum(1 if geometry == "wall" else sizes for geometry in self.geometry)
        return bodies * math.prod(lengths.values())

    def cases(self, **settings: Any) -> list[Case]:
        """The distinct cases, with `settings` for whatever the sweep does not vary."""
        axes = {key: axis for key, axis in self if axis and key not in ("geometry", "size_ratio")}
        bodies = [
            {"geometry": geometry, "size_ratio": size}
            for geometry in self.geometry
            for size in ((1.0,) if geometry == "wall" else self.size_ratio)
        ]
        cases = (
            Case(**settings | dict(zip(axes, point, strict=True)) | body)
            for point in itertools.product(*axes.values())
            for body in bodies
        )
        return list(dict.fromkeys(cases))


class Supplement(Sweep):
    """A further sweep, for the figures and the report. It may vary any parameter of a case."""

    reference_gap: Axis = None
    tolerance: Axis = None
    method: Annotated[Axis, axis_schema(choices("method"))] = None
    protocol: Annotated[Axis, axis_schema(choices("protocol"))] = None
    start_gap: Axis = None
    polar_modes: Axis = None
    xi_points: Axis = None


class Campaign(Section):
    """A sweep of droplet collisions, for `dropcollide run`."""

    name: Annotated[str, reader(_name), WithJsonSchema(TEXT)]
    """The folder, inside `results`, for the summary, the fit, the figures and the report."""
    sweep: Sweep
    reference_gap: Parameter = Case.reference_gap
    """d_m, the gap between whose two crossings the excess time is measured. From 1 to 100."""
    tolerance: Parameter = Case.tolerance
    """The error allowed in v0, d_rb and T, from 1e-5 to 1e-2."""
    method: Annotated[Parameter, WithJsonSchema(choices("method"))] = Case.method
    """The fast solver, or the paper's own scheme."""
    protocol: Annotated[Parameter, WithJsonSchema(choices("protocol"))] = Case.protocol
    """A steady swimmer's collision, or a droplet that is pushed from rest and released."""
    start_gap: Parameter = None
    """The gap at the start. The solver chooses it, by default."""
    polar_modes: Parameter = None
    """Legendre modes, for `method: paper`. 60 by default."""
    xi_points: Parameter = None
    """Grid points in ξ, for `method: paper`. 100 by default."""
    supplement: tuple[Supplement, ...] = ()
    """Further sweeps that figures and the report use, and the summary and the fit leave out."""
    results: Annotated[Path, reader(_results), WithJsonSchema(TEXT)] = Path("results")
    """Where everything goes, relative to the working folder."""
    cluster: Cluster = Field(Local(), discriminator="type")
    """Where collisions are solved."""

    @property
    def folder(self) -> Path:
        return self.results / self.name

    @property
    def settings(self) -> dict[str, Any]:
        """The parameters that all cases of the sweep share."""
        return {key: v for key, v in self if key in Case.__dataclass_fields__ and v is not None}

    def cases(self) -> list[Case]:
        return self.sweep.cases(**self.settings)

    def supplementary_cases(self, sweeps: slice = slice(None)) -> list[Case]:
        shared = {"reference_gap": self.reference_gap, "tolerance": self.tolerance}
        cases = (case for sweep in self.supplement[sweeps] for case in sweep.cases(**shared))
        return list(dict.fromkeys(cases))

    def resolved(self) -> dict[str, Any]:
        """What is computed, with defaults filled in and ranges listed. It is a valid campaign."""

        def listed(sweep: Sweep) -> dict[str, list[Any]]:
            return {key: list(axis) for key, axis in sweep if axis}

        supplement = {"supplement": list(map(listed, self.supplement))} if self.supplement else {}
        return {"name": self.name, "sweep": listed(self.sweep), **self.settings, **supplement}

    def anchored(self) -> "Campaign":
        """The same campaign for a process that has another working folder."""
        return self.model_copy(update={"results": self.results.absolute()})
