"""Collisions of chemically active droplets with a wall, a sphere or one another."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dropcollide.errors import InputError
from dropcollide.solver.collision import collide

if TYPE_CHECKING:
    from dropcollide.analysis.campaigns import open_campaign
    from dropcollide.analysis.speed import swimming_speed
    from dropcollide.analysis.trajectory import excess_time
    from dropcollide.pipeline.sweeps import sweep
    from dropcollide.presentation.figures.flow import plot_flow
    from dropcollide.storage.run_files import open_run

__version__ = "0.3.0"
__all__ = ["SNAKEFILE", "InputError", "__version__", "collide"]
__all__ += ["excess_time", "open_campaign", "open_run", "plot_flow", "sweep", "swimming_speed"]

# Inside an installed package, or else in the checkout.
_bundled = Path(__file__).parent / "bundled/Snakefile"
SNAKEFILE = str(_bundled if _bundled.exists() else Path(__file__).parents[2] / "Snakefile")

_HOMES = {
    "excess_time": "analysis.trajectory",
    "open_campaign": "analysis.campaigns",
    "open_run": "storage.run_files",
    "plot_flow": "presentation.figures.flow",
    "sweep": "pipeline.sweeps",
    "swimming_speed": "analysis.speed",
}


def __getattr__(name: str) -> Any:
    """Import a public name on first use, so that importing the package stays quick."""
    if name in ("effective", "fields", "lab", "store", "theory"):
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
