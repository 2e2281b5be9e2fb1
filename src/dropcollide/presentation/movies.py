"""Movies of a campaign's collisions at the paper's two values of Pe."""

from collections.abc import Sequence
from pathlib import Path

from dropcollide.case import Case
from dropcollide.presentation.figures.catalogue import FEATURED_PE, collisions

MOVIES = {f"collision_pe{pe:g}": pe for pe in FEATURED_PE}


def planned(cases: Sequence[Case]) -> list[str]:
    """The names of the movies that these cases allow."""
    swept = {case.pe for case in collisions(cases)}
    return [name for name, pe in MOVIES.items() if pe in swept]


def render(name: str, folder: Path) -> None:
    """Write `movies/<name>.mp4` in a campaign's folder."""
    # Imported here so that planning a workflow does not wait for matplotlib.
    from dropcollide.analysis.results import NoData, Results
    from dropcollide.presentation.figures import animation

    path = Path(folder) / "movies" / f"{name}.mp4"
    try:
        run = Results(folder).run(pe=MOVIES[name])
    except NoData as reason:
        animation.still(f"The collision at Pe = {MOVIES[name]:g}", str(reason), path)
    else:
        animation.animate(run, path)
