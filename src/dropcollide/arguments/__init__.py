"""The one door by which numbers come in from Python, whatever holds them.

`one` reads a single number, `typed` the values of an axis, and `Broadcast` the arrays of a function
that works on each point. pint, pandas and xarray are imported only for a value that needs them.
"""

from dropcollide.arguments.broadcasting import Broadcast
from dropcollide.arguments.reading import one, typed
from dropcollide.arguments.units import DEGREES, PURE, RADIANS, RADII, SPEED, TIME

__all__ = ["DEGREES", "PURE", "RADIANS", "RADII", "SPEED", "TIME", "Broadcast", "one", "typed"]
