"""The parameters of one run. Campaign keys, flags, columns and the docs follow from here."""

import hashlib
import json
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, fields
from typing import Any

from dropcollide.case.declaration import Parameter, declare
from dropcollide.errors import InputError

# Part of every store's name: raise it with any change that moves every result.
SOLVER_VERSION = 1
# These are always in a store's name. Any other joins it only once it leaves its default, so that
# runs which were stored before it existed are still found.
ALWAYS_NAMED = {"pe", "viscosity_ratio", "geometry", "size_ratio"}
ALWAYS_NAMED |= {"reference_gap", "tolerance", "method", "protocol"}

CRITICAL_PE = 4.0
PE_RANGE = (4.05, 100.0)
OBLIQUE_LIMITS = {"pe": 60.0, "reference_gap": 30.0}  # as far as results have been verified
TWO_BODY_PE = (5.0, 40.0)  # likewise, for each droplet that is off the axis and by no plane
FLOOR_PE = (0.1, 60.0)  # likewise, with a weight or for steady states
LIGHTEST = (
    1e-5  # likewise: the least `settling` but 0, which holds a droplet some hundred radii off
)
PLANES = ("wall", "free_surface")
PAPER_RESOLUTION = {"polar_modes": 60, "xi_points": 100}


@dataclass(frozen=True)
class Case:
    """One run. Two cases that ask for the same computation are equal, however they were typed."""

    pe: float = declare(
        "the Péclet number",
        limits=(0, PE_RANGE[1]),
        spelled="from 4.05 to 100 (or from 0 to 4, where a droplet alone is immobile)",
        axis=True,
        symbol="Pe",
        label="Péclet number Pe",
    )
    viscosity_ratio: float = declare(
        "inner over outer viscosity, which is 0 for a bubble",
        default=1.0,
        limits=(0, 1e3),
        axis=True,
        symbol="η",
        label=r"viscosity ratio $\eta$",
    )
    geometry: str = declare(
        "what the droplet meets",
        default="wall",
        choices=("wall", "pair", "sphere", "free_surface"),
        axis=True,
    )
    size_ratio: float = declare(
        "the other body's radius",
        default=1.0,
        unit="radii",
        limits={"pair": (1, 2), "sphere": (0.5, 100)},
        geometries=("pair", "sphere"),
        axis=True,
    )
    angle: float = declare(
        "the heading far away, or at the start if there is a weight, from the normal",
        default=0.0,
        unit="degrees",
        limits=(0, 80),
        geometries=("wall", "pair", "free_surface"),
        axis=True,
        symbol="α",
        label=r"incoming angle $\alpha$ (°)",
    )
    offset: float = declare(
        "by how much the centres would miss, if both went straight on",
        default=0.0,
        unit="radii",
        limits=(-150, 150),
        geometries=("pair", "sphere"),
        axis=True,
        symbol="b",
        label="offset $b$",
    )
    settling: float = declare(
        "the speed at which the droplet would sink if it gave off no solute, in units of Pe D/R",
        default=0.0,
        limits=(0, 1),
        geometries=PLANES,
        strict=True,
        axis=True,
        symbol="f",
        label="settling speed $f$",
    )
    phoretic_share: float = declare(
        "the share of a lone droplet's propulsion that is phoretic slip, and not Marangoni stress",
        default=0.0,
        limits=(0, 1),
        axis=True,
        symbol="s",
        label="phoretic share $s$",
    )
    reference_gap: float = declare(
        "the gap d_m between whose two crossings the excess time is measured",
        default=10.0,
        unit="radii",
        limits=(1, 100),
        label="reference gap $d_m$",
    )
    tolerance: float = declare(
        "the relative error allowed in each result", default=1e-3, limits=(1e-5, 1e-2)
    )
    method: str = declare(
        "the fast solver, or the slow scheme of Lippera et al.",
        default="spectral",
        choices=("spectral", "paper"),
    )
    protocol: str = declare(
        "a swimmer's collision, a resting droplet that is pushed, or the steady states by a plane",
        default="collision",
        choices=("collision", "release", "steady"),
    )
    start_gap: float | None = declare(
        "the gap at the start, if it is not to follow from the tolerance",
        default=None,
        unit="radii",
        limits=(2, 2000),
    )
    polar_modes: int | None = declare(
        f"Legendre modes of the method paper, which takes {PAPER_RESOLUTION['polar_modes']}",
        default=None,
        limits=(10, 160),
        whole=True,
        symbol="N",
        label="polar modes $N$",
    )
    xi_points: int | None = declare(
        f"points in ξ of the method paper, which takes {PAPER_RESOLUTION['xi_points']}",
        default=None,
        limits=(20, 400),
        whole=True,
        symbol="Nξ",
        label=r"points in $\xi$",
    )

    def __post_init__(self) -> None:
        geometry = canonical("geometry", self.geometry)
        for key, parameter in PARAMETERS.items():
            if (value := getattr(self, key)) is not parameter.default:
                value = parameter.suited(key, parameter.canonical(key, value), geometry)
                object.__setattr__(self, key, value)
        self._check_pe()
        if self.protocol == "steady":
            self._check_steady()
        if self.on_the_floor:
            self._check_floor()
        if self.oblique:
            self._check_oblique()
        self._settle_method()
        if self.protocol == "collision" and (self.start_gap or math.inf) <= self.reference_gap:
            raise InputError(
                f"start_gap must exceed reference_gap ({self.reference_gap:g})", "start_gap"
            )

    def _check_pe(self) -> None:
        if CRITICAL_PE < self.pe < PE_RANGE[0] and self.protocol != "steady":
            raise InputError(f"pe must be {PARAMETERS['pe'].range}, not {self.pe:.12g}", "pe")
        if self.highest_pe > PE_RANGE[1]:
            raise InputError(
                f"the larger droplet's Péclet number, {self._larger_pe()}, "
                f"must be at most {PE_RANGE[1]:g}",
                "size_ratio",
            )

    def _larger_pe(self) -> str:
        if self.phoretic_share:
            return f"{self.highest_pe:.4g} with this phoretic_share"
        return f"pe × size_ratio² = {self.pe:g} × {self.size_ratio:g}² = {self.highest_pe:.4g}"

    def _check_steady(self) -> None:
        if self.geometry not in PLANES:
            raise InputError(
                f"protocol: steady needs the geometry {' or '.join(PLANES)}", "protocol"
            )
        for key in ("angle", "start_gap", "method"):
            if getattr(self, key) != PARAMETERS[key].default:
                raise InputError(f"protocol: steady is no collision, and takes no {key}", key)

    def _check_floor(self) -> None:
        cause = "with settling" if self.settling else "with protocol: steady"
        if not FLOOR_PE[0] <= self.pe <= FLOOR_PE[1]:
            span = "from {:g} to {:g}".format(*FLOOR_PE)
            raise InputError(f"{cause}, pe must be {span}, not {self.pe:g}", "pe")
        if 0 < self.settling < LIGHTEST:
            message = f"settling must be 0 or at least {LIGHTEST:g}, not {self.settling:g}"
            raise InputError(message, "settling")
        if self.settling and self.reference_gap > (most := OBLIQUE_LIMITS["reference_gap"]):
            message = f"{cause}, reference_gap must be at most {most:g}, not {self.reference_gap:g}"
            raise InputError(message, "reference_gap")

    def _settle_method(self) -> None:
        for key, default in PAPER_RESOLUTION.items():
            if self.method == "paper":
                object.__setattr__(self, key, getattr(self, key) or default)
            elif getattr(self, key) is not None:
                raise InputError(f"{key} needs method: paper; otherwise set tolerance", key)
        for key, value in (("method", "paper"), ("protocol", "release")):
            if getattr(self, key) == value and not self.mirrored:
                raise InputError(f"{key}: {value} needs a plane or a pair of equal droplets", key)
            for unverified in ("settling", "phoretic_share"):
                if getattr(self, key) == value and getattr(self, unverified):
                    raise InputError(f"with {key}: {value}, {unverified} must be 0", unverified)

    def _check_oblique(self) -> None:
        cause, tilted = ("offset", "with an offset") if self.offset else ("angle", "with an angle")
        for key, value in (("method", "paper"), ("protocol", "release")):
            if getattr(self, key) == value:
                raise InputError(f"{key}: {value} is head-on only, so {cause} must be 0", cause)
        if not self.mirrored and self.pe > CRITICAL_PE:
            self._check_two_bodies()
        for key, most in OBLIQUE_LIMITS.items():
            if (value := getattr(self, key)) > most:
                raise InputError(f"{tilted}, {key} must be at most {most:g}, not {value:g}", key)

    def _check_two_bodies(self) -> None:
        low, high = TWO_BODY_PE
        limit = (
            f"with an offset, or an angle and unequal droplets, %s must be from {low:g} to {high:g}"
        )
        if not low <= self.pe <= high:
            raise InputError(f"{limit % 'pe'}, not {self.pe:g}", "pe")
        if self.highest_pe > high * (1 + 1e-9):
            larger = limit % "the larger droplet's Péclet number"
            raise InputError(f"{larger}, not {self._larger_pe()}", "size_ratio")
        beside = (abs(self.offset) - 1 - self.size_ratio) / (2 if self.geometry == "pair" else 1)
        if (self.start_gap or math.inf) < beside + 1:
            raise InputError(
                f"start_gap must be at least {beside + 1:g}, to start before the bodies pass at "
                f"an offset of {self.offset:g}",
                "start_gap",
            )

    @property
    def oblique(self) -> bool:
        """Whether it is off the axis."""
        return self.angle != 0 or self.offset != 0

    @property
    def highest_pe(self) -> float:
        """The Péclet number of the larger droplet of a pair, or else of the only one."""
        if self.geometry != "pair":
            return self.pe
        # A Marangoni stress drives a larger droplet faster, and a phoretic slip does not.
        radius, share = self.size_ratio, self.phoretic_share
        return self.pe * radius * ((1 - share) * radius + share)

    @property
    def on_the_floor(self) -> bool:
        """Whether it is about staying by a plane: it has a weight, or asks for steady states."""
        return self.settling > 0 or self.protocol == "steady"

    @property
    def three_dimensional(self) -> bool:
        """Whether it needs the discretisation off the axis, if only for a stability."""
        return self.oblique or self.on_the_floor

    @property
    def mirrored(self) -> bool:
        """Whether the plane z = 0 bounds the problem, as a wall or as a plane of symmetry."""
        return self.geometry != "sphere" and self.size_ratio == 1 and not self.offset

    @property
    def parameters(self) -> dict[str, Any]:
        """The fields that have a value."""
        return {key: value for key, value in vars(self).items() if value is not None}

    @property
    def name(self) -> str:
        """A readable file name, made unique by a hash of the parameters and the solver version."""
        named = {
            key: value
            for key, value in vars(self).items()
            if key in ALWAYS_NAMED or value != PARAMETERS[key].default
        }
        identity = json.dumps([named, SOLVER_VERSION], sort_keys=True)
        words = [self.geometry, f"pe{self.pe:.6g}", f"eta{self.viscosity_ratio:.4g}"]
        if not self.mirrored:
            words.append(f"size{self.size_ratio:.4g}")
        later = (key for key in named if key not in ALWAYS_NAMED and PARAMETERS[key].axis)
        words += [f"{key}{named[key]:.4g}" for key in later]
        words += [
            word for word in (self.method, self.protocol) if word not in ("spectral", "collision")
        ]
        return "-".join([*words, hashlib.sha256(identity.encode()).hexdigest()[:12]])


PARAMETERS: dict[str, Parameter] = {f.name: f.metadata["parameter"] for f in fields(Case)}
CHOICES = {key: parameter.choices for key, parameter in PARAMETERS.items() if parameter.choices}
# Cases that differ in Pe alone form a family, which has one curve and one fit.
FAMILY = tuple(key for key in PARAMETERS if key != "pe")


def unused(values: Iterable[tuple[str, Any]], geometries: Collection[str]) -> list[str]:
    """A note for each parameter that is given a value, though none of these geometries has it."""
    keys = dict.fromkeys(key for key, value in values if value != PARAMETERS[key].default)
    return [
        f"{key} is ignored: it needs the geometry {' or '.join(PARAMETERS[key].geometries or ())}."
        for key in keys
        if not any(map(PARAMETERS[key].applies_to, geometries))
    ]


def canonical(key: str, value: Any) -> Any:
    """Check one field of a `Case` on its own, and return the form that identifies it."""
    return PARAMETERS[key].canonical(key, value)
