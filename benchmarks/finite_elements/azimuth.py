"""Fourier series in φ, and their values at enough angles to multiply two with no aliasing."""

import numpy as np
from numpy.typing import NDArray


class Series:
    """Of cos mφ, or of sin mφ for what is `odd` about the plane of motion.

    A sine is a cosine turned by a quarter wave, so both have the same flows. `value`, `slope` and
    `swirl` take the modes of c, ∂c/∂φ and u_φ to the angles, and `to_modes` goes back.
    """

    def __init__(self, modes: int, on_axis: NDArray[np.bool_], odd: bool = False) -> None:
        count = 3 * modes // 2 + 1
        self.angles = np.pi * (np.arange(count) + 0.5) / count
        m = np.arange(modes)[:, None]
        phase = m * self.angles - (np.pi / 2 if odd else 0)
        self.value, self.slope, self.swirl = np.cos(phase), -m * np.sin(phase), np.sin(phase)
        self.to_modes = (self.value * np.where(m == 0, 1, 2) / count).T

        self.free = np.ones((len(on_axis), modes), bool)  # the unknowns of a field
        self.free[on_axis, 1:] = False
        if odd:
            self.free[:, 0] = False
