"""Movies of a campaign's collisions: head-on at the paper's two values of Pe, and others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dropcollide.case import Case
from dropcollide.case.outcomes import Outcome
from dropcollide.presentation.figures.catalogue import (
    FEATURED_PE,
    GLIDING_PE,
    collisions,
    landings,
    oblique,
    scattering,
)


@dataclass(frozen=True)
class Movie:
    title: str
    allowed: Callable[[Sequence[Case]], bool]
    run: Callable[[Any], Any]  # from the campaign's `Results`


def _head_on(pe: float) -> Movie:
    return Movie(
        f"The collision at Pe = {pe:g}",
        lambda cases: any(case.pe == pe for case in collisions(cases)),
        lambda results: results.run(pe=pe),
    )


def _reaches_a_glide(cases: Sequence[Case]) -> bool:
    """With no lower Pe, the movie of an oblique collision shows the glide already."""
    pes = [case.pe for case in oblique(cases)]
    return bool(pes) and min(pes) < 2 * GLIDING_PE <= max(pes)


MOVIES = {f"collision_pe{pe:g}": _head_on(pe) for pe in FEATURED_PE} | {
    "oblique_collision": Movie(
        "An oblique collision",
        lambda cases: bool(oblique(cases)),
        lambda results: results.oblique_run(pe=12),
    ),
    "oblique_glide": Movie(
        "A collision that ends in a glide",
        _reaches_a_glide,
        lambda results: results.oblique_run(pe=30, outcome=Outcome.GLIDING),
    ),
    "scattering": Movie(
        "Two bodies off the axis",
        lambda cases: bool(scattering(cases)),
        lambda results: results.scattering_run(),
    ),
    "floor_landing": Movie(
        "A landing", lambda cases: bool(landings(cases)), lambda results: results.landing_run()
    ),
}


def planned(cases: Sequence[Case], supplement: Sequence[Case] = ()) -> list[str]:
    """The names of the movies that a sweep allows.

    Steady states have nothing to film, so a sweep of them takes the landings of its supplement.
    """
    if any(case.protocol == "steady" for case in cases):
        cases = [*cases, *landings(supplement)]
    return [name for name, movie in MOVIES.items() if movie.allowed(cases)]


def render(name: str, folder: Path) -> None:
    """Write `movies/<name>.mp4` in a campaign's folder."""
    # Imported here so that planning a workflow does not wait for matplotlib.
    from dropcollide.analysis.results import NoData, Results
    from dropcollide.presentation.figures import animation

    path = Path(folder) / "movies" / f"{name}.mp4"
    try:
        run = MOVIES[name].run(Results(folder))
    except NoData as reason:
        animation.still(MOVIES[name].title, str(reason), path)
    else:
        animation.animate(run, path)
