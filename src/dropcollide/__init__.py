"""Collisions of chemically active droplets with a wall, a sphere or one another."""

from importlib import import_module
from pathlib import Path
from types import ModuleType

from dropcollide.errors import InputError
from dropcollide.solver.collision import collide

__version__ = "0.2.0"
__all__ = ["SNAKEFILE", "InputError", "__version__", "collide"]

# Inside an installed package, or else in the checkout.
_bundled = Path(__file__).parent / "bundled/Snakefile"
SNAKEFILE = str(_bundled if _bundled.exists() else Path(__file__).parents[2] / "Snakefile")


def __getattr__(name: str) -> ModuleType:
    """Import a public module on first use, so that importing the package stays quick."""
    if name in ("effective", "fields", "lab", "store", "theory"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
