"""Where the law of twins holds: its error on new meetings, and how often a meeting is not private.

    python benchmarks/crowding.py [--meetings 50] [--seed 1]

Meetings are drawn as a dilute gas has them, and solved. Their real paths are then laid among other
droplets, which are placed and headed at random and swim straight at the same speed. Those are
independent, so if a meeting has m intruders on average, it has at least one with chance 1 − e⁻ᵐ.

Places are complex, in radii, and a time is the distance that a lone droplet swims in it.
"""

import argparse
from typing import NamedTuple

import numpy as np
import pandas as pd
from xarray import Dataset

import dropcollide
from dropcollide import effective

PE, REACH, WIDEST_ANGLE = 8, 22.0, 80
AREA_FRACTIONS = (1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2)
CLOSE = 6.0  # between centres: twins that pass this near are turned by about 45°
TRAIL_AGES = (100.0, 1000.0)
SAMPLES, STRANGERS = 40, 4000  # of each meeting's paths, and for each of its measures


class Paths(NamedTuple):
    """From in to out."""

    time: np.ndarray
    places: np.ndarray  # (droplet, time), from their mean


def solved_meetings(random: np.random.Generator, count: int) -> list[Dataset]:
    """Twins close at 2V₀ cos α, so their meetings are even in sin α and in the offset."""
    sines = random.uniform(0, np.sin(np.radians(WIDEST_ANGLE)), count)
    drawn = zip(np.degrees(np.arcsin(sines)), random.uniform(-REACH, REACH, count), strict=True)
    return [
        dropcollide.collide(PE, geometry="pair", angle=angle, offset=offset, tolerance=1e-2)
        for angle, offset in drawn
    ]


def places(run: Dataset) -> np.ndarray:
    return np.array([run.x + 1j * run.z, run.x_2 + 1j * run.z_2])


def headings(run: Dataset) -> np.ndarray:
    velocities = [run.velocity_x + 1j * run.velocity, run.velocity_x_2 + 1j * run.velocity_2]
    return np.angle(velocities, deg=True)


def times_in_and_out(run: Dataset) -> np.ndarray:
    gap, time = run.gap.values, run.time.values
    first, last = np.flatnonzero(gap <= run.reference_gap)[[0, -1]]
    crossings = ([first, first - 1], [last, last + 1])
    return np.array([np.interp(run.reference_gap, gap[two], time[two]) for two in crossings])


def misses_of_the_law(run: Dataset) -> dict[str, float]:
    """It is given the first instant of the run, and compared with the run at out."""
    (own, other), (heading, heading_2) = places(run)[:, 0], headings(run)[:, 0]
    law = effective.read_law(geometry="pair")
    said = effective.after_collision(
        law, PE, own.real, own.imag, heading, other.real, other.imag, heading_2
    )
    time_in, time_out = times_in_and_out(run)
    out = run.interp(time=time_out)
    turns = np.array([said.heading, said.heading_2]) - headings(out)
    shifts = np.array([said.x + 1j * said.y, said.x_2 + 1j * said.y_2]) - places(out)
    return {
        "place (radii)": np.abs(shifts).max(),
        "heading (°)": np.abs((turns + 180) % 360 - 180).max(),
        "time (% of in to out)": 100 * abs(said.time_out - time_out) / (time_out - time_in),
    }


def paths_of(run: Dataset) -> Paths:
    time = np.linspace(*times_in_and_out(run), SAMPLES)
    found = places(run.interp(time=time))
    return Paths(float(run.v0) * (time - time[0]), found - found.mean())


def seen_by_strangers(
    random: np.random.Generator, paths: Paths, age: float = 0.0
) -> tuple[np.ndarray, float]:
    """The paths as (stranger, droplet, time), from each stranger, who heads along +x.

    The strangers fill an area, also returned, that has all who could come within reach of the
    paths, or have left a trail of up to this `age` on them.
    """
    side = np.abs(paths.places).max() + REACH
    rear, front = -side - paths.time[-1], side + age
    shape = (STRANGERS, 1, 1)
    start = random.uniform(rear, front, shape) + 1j * random.uniform(-side, side, shape)
    turned = paths.places * np.exp(2j * np.pi * random.uniform(size=shape))
    return turned - start - paths.time, 2 * side * (front - rear)


def exposed_areas(random: np.random.Generator, paths: Paths) -> dict[str, float]:
    """Times the droplets in a unit of area, each is the mean number of such intruders."""
    seen, area = seen_by_strangers(random, paths)
    nearest = np.abs(seen).min(axis=(1, 2))
    found = {f"third within {d:g}": area * np.mean(nearest < d) for d in (REACH, CLOSE)}
    for age in TRAIL_AGES:
        seen, area = seen_by_strangers(random, paths, age)
        crosses = np.diff(np.sign(seen.imag)) != 0
        behind = -seen.real[..., 1:]
        on_trail = (crosses & (behind > 0) & (behind < age)).any(axis=(1, 2))
        found[f"trail under {age:g}"] = area * on_trail.mean()
    return found


def share_withheld(random: np.random.Generator, count: int = 100_000) -> float:
    """Of a dilute gas's meetings, at any angle."""
    angle = np.degrees(np.arcsin(random.uniform(-1, 1, count)))
    offset = random.uniform(-REACH, REACH, count)
    law = effective.read_law(geometry="pair")
    said = effective.after_collision(law, PE, offset, REACH, angle - 90, 0, 0, 90 - angle)
    return float(np.isnan([said.time_out, said.x, said.heading, said.heading_2]).any(axis=0).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--meetings", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    random = np.random.default_rng(arguments.seed)
    runs = solved_meetings(random, arguments.meetings)
    runs = [run for run in runs if np.isfinite(run.path_time)]

    misses = pd.DataFrame(map(misses_of_the_law, runs)).dropna()
    print(f"Of {arguments.meetings} meetings, {len(runs)} come in and out.")
    print(f"The law gives {len(misses)} of those whole, with these errors for the worse droplet:")
    sizes = {"median": misses.median(), "rms": (misses**2).mean() ** 0.5, "largest": misses.max()}
    print(pd.DataFrame(sizes).T.round(2).to_string())
    print(f"Of all meetings, it has no whole answer for {share_withheld(random):.1%}.\n")

    areas = pd.DataFrame(exposed_areas(random, paths_of(run)) for run in runs)
    chances = {f"{phi:.3%}": -100 * np.expm1(-areas * phi / np.pi) for phi in AREA_FRACTIONS}
    print("The share of meetings in %, with its standard error, at each area fraction:")
    cell = "{:.1f} ± {:.1f}".format
    table = {phi: each.mean().combine(each.sem(), cell) for phi, each in chances.items()}
    print(pd.DataFrame(table).T.to_string())


if __name__ == "__main__":
    main()
