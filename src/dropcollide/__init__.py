"""Collisions of chemically active droplets with a wall, a sphere or one another."""

from dropcollide.collision import collide
from dropcollide.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "__version__", "collide"]
