"""A campaign's results folder, as the figures, the movies and the report read it."""

import math
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dropcollide.analysis.fit import fit_summary, head_on, weightless
from dropcollide.analysis.scattering.fit import fit_laws
from dropcollide.analysis.scattering.support import wrapped
from dropcollide.case import CHOICES, FAMILY, PARAMETERS
from dropcollide.case.outcomes import UNFINISHED, Outcome
from dropcollide.storage.run_files import open_run
from dropcollide.storage.summary import read_summary, read_supplement

SMALL_TILT = 5.0
ZERO_BY_DEFAULT = ("phoretic_share", "angle", "offset", "settling")  # named only if they are not


class NoData(Exception):
    """The runs that a figure or a claim needs have not finished, or were never asked for."""


class Results:
    """`summary`, `supplement` and `rows` are weightless and head-on, so no figure mixes kinds."""

    def __init__(self, folder: Path) -> None:
        self.folder = Path(folder)
        self.table, further = read_summary(self.folder), read_supplement(self.folder)
        self.further = further
        self.summary = head_on(weightless(self.table))
        self.supplement = head_on(weightless(further))
        both = pd.concat([self.table, further], ignore_index=True) if len(further) else self.table
        self.every = both.drop_duplicates(["pe", *FAMILY])
        self.rows = head_on(weightless(self.every))

    @cached_property
    def angled(self) -> pd.DataFrame:
        """The oblique runs by a plane, and the head-on runs that differ in nothing else."""
        rows = by_a_plane(weightless(self.every))
        keys = ["pe", *(key for key in FAMILY if key != "angle")]
        return rows.merge(rows.loc[rows["angle"] > 0, keys].drop_duplicates())

    @cached_property
    def scattered(self) -> pd.DataFrame:
        """The runs of two bodies off the axis, and those that differ only in having no offset."""
        rows, keys = self.every, ["pe", *(key for key in FAMILY if key != "offset")]
        return rows.merge(two_bodies(rows)[keys].drop_duplicates())

    @cached_property
    def steady(self) -> pd.DataFrame:
        return select(self.every, protocol="steady")

    @cached_property
    def landings(self) -> pd.DataFrame:
        """The collisions with weight, and those that differ only in having none."""
        rows = select(self.every, protocol="collision")
        keys = ["pe", *(key for key in FAMILY if key != "settling")]
        return rows.merge(rows.loc[rows["settling"] > 0, keys].drop_duplicates())

    @cached_property
    def laws(self) -> list[dict[str, Any]]:
        return fit_laws(self.table, self.further)["laws"]

    @cached_property
    def fits(self) -> list[dict[str, Any]]:
        return fit_summary(self.summary)["fits"]

    @property
    def partial(self) -> str:
        """A warning for every output of an incomplete campaign, or nothing."""
        counts = self.every["outcome"].value_counts()
        missing = [f"{counts[outcome]:,} {outcome}" for outcome in UNFINISHED if outcome in counts]
        return f"Partial: {' and '.join(missing)} of {len(self.every):,} runs" if missing else ""

    @property
    def inexact(self) -> str:
        """A warning for every output if any run misses its tolerance, or nothing."""
        count = self.every["tolerance_met"].eq(False).sum()
        return f"Outside the tolerance: {count:,} of {len(self.every):,} runs" if count else ""

    def oblique_run(self, pe: float, **wanted: Any) -> xr.Dataset:
        """The finished oblique run that is nearest to this Pe and to 30°."""
        rows = most_like_paper(moving(select(self.angled[self.angled["angle"] > 0], **wanted)))
        if rows.empty:
            raise NoData(" ".join(["No oblique", *map(str, wanted.values()), "run has finished."]))
        return self.open(rows.iloc[np.lexsort([abs(rows["angle"] - 30), abs(rows["pe"] - pe)])[0]])

    def scattering_run(self) -> xr.Dataset:
        """The finished run of two bodies that is nearest to a pair at 30°, b = 2 and Pe = 10."""
        rows = moving(two_bodies(self.every))
        if rows.empty:
            raise NoData("No run of two bodies off the axis has finished.")
        wanted = {"pe": 10, "offset": 2, "angle": 30}
        distances = [abs(rows[key] - value) for key, value in wanted.items()]
        order = np.lexsort(
            [*distances, rows["geometry"] != "pair", rows["outcome"] == Outcome.MISSED]
        )
        return self.open(rows.iloc[order[0]])

    def landing_run(self) -> xr.Dataset:
        """The finished landing that is nearest to 30°, Pe = 8 and a settling speed of 0.02."""
        rows = most_like_paper(moving(self.landings[self.landings["settling"] > 0]))
        if rows.empty:
            raise NoData("No collision with weight has finished.")
        weight = abs(np.log(rows["settling"] / 0.02))
        order = np.lexsort([weight, abs(rows["pe"] - 8), abs(rows["angle"] - 30)])
        return self.open(rows.iloc[order[0]])

    def open(self, row: pd.Series) -> xr.Dataset:
        return open_run(self.folder.absolute().parent / row["store"])

    def run(self, protocol: str = "collision", **wanted: Any) -> xr.Dataset:
        """The finished run with these parameters that is otherwise most like the paper's."""
        for table in (self.summary, self.supplement):
            if len(rows := moving(select(table, protocol=protocol, **wanted))):
                return self.open(most_like_paper(rows).iloc[0])
        words = ", ".join(describe(key, value) for key, value in wanted.items())
        raise NoData(f"No {protocol} run with {words} has finished.")


def select(rows: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """The rows with these values; None matches a missing one."""
    keep = np.ones(len(rows), dtype=bool)
    for key, value in wanted.items():
        if pd.isna(value):
            keep &= rows[key].isna().to_numpy()
        elif isinstance(value, str):
            keep &= (rows[key] == value).to_numpy(dtype=bool)
        else:
            keep &= np.isclose(rows[key].to_numpy(dtype=float), value, rtol=1e-11, atol=0)
    return rows[keep]


def by_a_plane(rows: pd.DataFrame) -> pd.DataFrame:
    """A wall, a free surface, or twins that are each other's mirror image."""
    return rows[(rows["geometry"] != "sphere") & (rows["size_ratio"] == 1) & (rows["offset"] == 0)]


def two_bodies(rows: pd.DataFrame) -> pd.DataFrame:
    """Those that are neither head-on nor by a plane."""
    return rows[(rows["offset"] != 0) | (rows["angle"] != 0) & (rows["size_ratio"] != 1)]


def with_deflections(rows: pd.DataFrame) -> pd.DataFrame:
    """With the angle between each droplet's headings far away and out, and its error."""
    for end in ("", "_2"):
        turn = 180 - rows["angle"] - rows[f"angle_out{end}"]
        columns = {"": abs(wrapped(turn)), "_error": rows[f"angle_out{end}_error"]}
        rows = rows.assign(**{f"deflection{end}{kind}": c for kind, c in columns.items()})
    return rows


def spread(values: np.ndarray, most: int) -> np.ndarray:
    """So many of these, evenly from the first to the last."""
    return values[np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]


def moving(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows whose store holds a trajectory."""
    unsolved = rows["outcome"].isin([*UNFINISHED, Outcome.IMMOBILE, Outcome.UNSTEADY])
    return rows[~unsolved & (rows["protocol"] != "steady")]


def most_like_paper(rows: pd.DataFrame, viscosity_ratio: float = 1.0) -> pd.DataFrame:
    """The rows in order of preference: no slip, a wall, that viscosity ratio, the finest run."""
    distances = [
        rows["phoretic_share"],
        rows["geometry"].map(CHOICES["geometry"].index),
        abs(np.log1p(rows["viscosity_ratio"].to_numpy(dtype=float)) - math.log1p(viscosity_ratio)),
        rows["size_ratio"],
        rows["angle"],
        abs(rows["offset"]),
        rows["method"] != "spectral",
        abs(rows["reference_gap"] - 10),
        rows["tolerance"],
        -rows["start_gap"].astype(float).fillna(math.inf),
        -rows["xi_points"].astype(float).fillna(0),
    ]
    return rows.iloc[np.lexsort([np.asarray(d, dtype=float) for d in reversed(distances)])]


def small_tilts(rows: pd.DataFrame) -> pd.DataFrame:
    """The least tilted oblique run of each kind, if it is within 5°, with the tilt's `gain`."""
    keys = ["pe", *(key for key in FAMILY if key != "angle")]
    rows = rows[rows["angle"].between(0, SMALL_TILT, "right")]
    rows = rows.sort_values("angle").drop_duplicates(keys)
    came, left, error = (np.radians(rows[k]) for k in ("angle_in", "angle_out", "angle_out_error"))
    gain = np.tan(left) / np.tan(came)
    return rows.assign(gain=gain, gain_error=gain * 2 * error / np.sin(2 * left))


def family_of(rows: pd.DataFrame, member: pd.Series) -> pd.DataFrame:
    """The rows that differ from `member` in Pe alone, in order of Pe."""
    return select(rows, **{key: member[key] for key in FAMILY}).sort_values("pe")


def kinds(rows: pd.DataFrame, *swept: str) -> list[pd.DataFrame]:
    """The sets of rows that differ in these parameters alone, the most like the paper's first."""
    keys = [key for key in ("pe", *FAMILY) if key not in swept]
    ordered = most_like_paper(rows.sort_values("pe"))
    return [kind for _, kind in ordered.groupby(keys, dropna=False, sort=False)]


def varied(rows: pd.DataFrame) -> list[str]:
    """The parameters other than Pe that take several values."""
    return [key for key in FAMILY if rows[key].nunique(dropna=False) > 1]


SYMBOLS = {k: p.symbol or k.replace("_", " ") for k, p in PARAMETERS.items() if not p.choices}


def describe(key: str, value: Any) -> str:
    """A parameter in a few characters: `η = 1/36`, `wall`. Nothing if it has no value."""
    if pd.isna(value):
        return ""
    if isinstance(value, str):
        return "paper's scheme" if (key, value) == ("method", "paper") else spoken(value)
    unit = "°" if PARAMETERS[key].unit == "degrees" else ""
    return f"{SYMBOLS[key]} = {short(value)}{unit}"


def spoken(name: str) -> str:
    return name.replace("_", " ")


def describe_run(parameters: Any) -> str:
    """What a reader must know to tell which run or family this is."""
    keys = ["geometry", "pe", "viscosity_ratio"]
    if parameters["geometry"] == "sphere" or parameters["size_ratio"] != 1:
        keys.append("size_ratio")
    keys += [key for key in ZERO_BY_DEFAULT if parameters.get(key)]
    if parameters["method"] == "paper":
        keys.append("method")
    return ", ".join(describe(key, parameters[key]) for key in keys if key in parameters)


def short(value: float) -> str:
    """Four digits, or a unit fraction where the decimal would not end."""
    decimal, fraction = f"{value:.4g}", Fraction(value).limit_denominator(100)
    is_unit = fraction.numerator == 1 and math.isclose(fraction, value, rel_tol=1e-9)
    return str(fraction) if is_unit and not math.isclose(float(decimal), value) else decimal
