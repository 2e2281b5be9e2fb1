"""The parameters of one run, checked and in canonical form."""

import difflib
import hashlib
import json
import math
import numbers
from dataclasses import dataclass
from typing import Any

from dropcollide.errors import InputError

# Part of every store's name: raise it with any change that moves a result.
SOLVER_VERSION = 1

CRITICAL_PE = 4.0
PE_RANGE = (4.05, 100.0)
SIZE_RATIO_RANGES = {"wall": None, "pair": (1.0, 2.0), "sphere": (0.5, 100.0)}
RANGES = {
    "viscosity_ratio": (0.0, 1e3),
    "reference_gap": (1.0, 100.0),
    "tolerance": (1e-5, 1e-2),
    "start_gap": (2.0, 2000.0),
    "polar_modes": (10, 160),
    "xi_points": (20, 400),
}
CHOICES = {
    "geometry": tuple(SIZE_RATIO_RANGES),
    "method": ("spectral", "paper"),
    "protocol": ("collision", "release"),
}
PAPER_RESOLUTION = {"polar_modes": 60, "xi_points": 100}


@dataclass(frozen=True)
class Case:
    """One run. Two cases that ask for the same computation are equal, however they were typed."""

    pe: float
    viscosity_ratio: float = 1.0
    geometry: str = "wall"
    size_ratio: float = 1.0
    reference_gap: float = 10.0
    tolerance: float = 1e-3
    method: str = "spectral"
    protocol: str = "collision"
    start_gap: float | None = None
    polar_modes: int | None = None
    xi_points: int | None = None

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            if value is not None or key not in ("start_gap", *PAPER_RESOLUTION):
                self._set(key, canonical(key, value))
        self._settle_size_ratio()
        self._settle_method()
        if self.protocol == "collision" and (self.start_gap or math.inf) <= self.reference_gap:
            raise InputError(
                f"start_gap must exceed reference_gap ({self.reference_gap:g})", "start_gap"
            )

    def _set(self, key: str, value: object) -> None:
        object.__setattr__(self, key, value)

    def _settle_size_ratio(self) -> None:
        if limits := SIZE_RATIO_RANGES[self.geometry]:
            _check_range("size_ratio", self.size_ratio, limits, f" for a {self.geometry}")
        else:
            self._set("size_ratio", 1.0)
        if self.highest_pe > PE_RANGE[1]:
            raise InputError(
                f"the larger droplet's Péclet number, pe × size_ratio² = "
                f"{self.pe:g} × {self.size_ratio:g}² = {self.highest_pe:.4g}, "
                f"must be at most {PE_RANGE[1]:g}",
                "size_ratio",
            )

    def _settle_method(self) -> None:
        for key, default in PAPER_RESOLUTION.items():
            if self.method == "paper":
                self._set(key, getattr(self, key) or default)
            elif getattr(self, key) is not None:
                raise InputError(f"{key} needs method: paper; otherwise set tolerance", key)
        for key, value in (("method", "paper"), ("protocol", "release")):
            if getattr(self, key) == value and not self.mirrored:
                raise InputError(f"{key}: {value} needs a wall or a pair of equal droplets", key)

    @property
    def highest_pe(self) -> float:
        """The Péclet number of the larger droplet of a pair, or else of the only one."""
        return self.pe * self.size_ratio**2 if self.geometry == "pair" else self.pe

    @property
    def mirrored(self) -> bool:
        """Whether the plane z = 0 bounds the problem, as a wall or as a plane of symmetry."""
        return self.geometry in ("wall", "pair") and self.size_ratio == 1

    @property
    def parameters(self) -> dict[str, Any]:
        """The fields that have a value."""
        return {key: value for key, value in vars(self).items() if value is not None}

    @property
    def name(self) -> str:
        """A readable file name, made unique by a hash of every field and the solver version."""
        identity = json.dumps([self.parameters, SOLVER_VERSION], sort_keys=True)
        words = [self.geometry, f"pe{self.pe:.6g}", f"eta{self.viscosity_ratio:.4g}"]
        if not self.mirrored:
            words.append(f"size{self.size_ratio:.4g}")
        words += [word for word in (self.method, self.protocol) if word in ("paper", "release")]
        return "-".join([*words, hashlib.sha256(identity.encode()).hexdigest()[:12]])


def canonical(key: str, value: Any) -> Any:
    """Check one field of a `Case` on its own, and return the form that identifies it."""
    if key in CHOICES:
        return _choice(key, value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{key} must be a finite number, not {value!r}", key)
    # Twelve digits make 0.1 + 0.2 the same case as 0.3; adding zero drops the sign of −0.
    number = float(f"{float(value):.12g}") + 0.0
    if key == "pe" and not (0 <= number <= CRITICAL_PE or PE_RANGE[0] <= number <= PE_RANGE[1]):
        raise InputError(
            f"pe must be from {PE_RANGE[0]:g} to {PE_RANGE[1]:g} "
            f"(or from 0 to {CRITICAL_PE:g}, where a droplet is immobile), not {number:.12g}",
            key,
        )
    if key == "size_ratio" and number <= 0:
        raise InputError(f"size_ratio must be positive, not {number:.12g}", key)
    if key in RANGES:
        _check_range(key, number, RANGES[key])
    if key in PAPER_RESOLUTION:
        if not number.is_integer():
            raise InputError(f"{key} must be a whole number, not {number:.12g}", key)
        return int(number)
    return number


def _choice(key: str, value: Any) -> str:
    word = str(value).strip().lower()
    if word in CHOICES[key]:
        return word
    hint = "".join(f" Did you mean {w}?" for w in difflib.get_close_matches(word, CHOICES[key], 1))
    raise InputError(f"{key} must be one of {', '.join(CHOICES[key])}, not {value!r}.{hint}", key)


def _check_range(key: str, number: float, limits: tuple[float, float], where: str = "") -> None:
    if not limits[0] <= number <= limits[1]:
        raise InputError(
            f"{key} must be from {limits[0]:g} to {limits[1]:g}{where}, not {number:.12g}", key
        )
