"""Collisions of chemically active droplets with a wall, a sphere or one another."""

from importlib import import_module
from types import ModuleType

from dropcollide.collision import collide
from dropcollide.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "__version__", "collide"]


def __getattr__(name: str) -> ModuleType:
    """Import a public module on first use, so that importing the package stays quick."""
    if name in ("effective", "fields", "lab", "store", "theory"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
