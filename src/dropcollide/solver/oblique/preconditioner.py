"""The banded stand-in for (shift − Jacobian), for every azimuthal mode at once.

It leaves out all that couples the modes. They differ only on the diagonal, so they are factorised
side by side, in the lanes of the processor's vectors, and in single precision.
"""

import numpy as np
from numpy.typing import NDArray

from dropcollide.solver.numerics.arrays import Array, kernel
from dropcollide.solver.numerics.lanes import LANES, multiply, subtract_product

Single = NDArray[np.float32]


@kernel
def factorise(neighbours: Array, diagonal: Array, width: int) -> Single:
    """LU factors, with shape (group of modes, row, place in the band, lane).

    `neighbours` is the five-point stencil, and `diagonal` what each mode adds to its centre.
    """
    modes, size = diagonal.shape
    bands = np.zeros((-(-modes // LANES), size + width, 2 * width + 1, LANES), np.float32)
    for group, band in enumerate(bands):
        for r in range(size):
            down, left, right, up = neighbours[r]
            for lane in range(LANES):
                m = min(group * LANES + lane, modes - 1)
                band[r, 0, lane], band[r, width - 1, lane] = -down, -left
                band[r, width + 1, lane], band[r, 2 * width, lane] = -right, -up
                band[r, width, lane] = diagonal[m, r] + down + left + right + up
        span = 2 * width + 1
        for r in range(size):  # diagonally dominant, so no pivoting
            for lane in range(LANES):
                band[r, width, lane] = 1 / band[r, width, lane]
            pivot = r * span + width
            for s in range(1, width + 1):
                factor = pivot + s * (span - 1)
                multiply(band, factor, band, pivot)
                for t in range(1, width + 1):
                    subtract_product(band, factor + t, band, factor, band, pivot + t)
    return bands


@kernel
def substitute(bands: Single, modes: int, shift: float, residual: Array) -> None:
    """Solve in place. Entries beyond the solute's are not stiff, and only divided by `shift`."""
    span = bands.shape[2]
    width = span // 2
    size = bands.shape[1] - width
    for group, band in enumerate(bands):
        lanes = min(LANES, modes - group * LANES)
        part = residual[group * LANES * size :]
        y = np.zeros((size + 2 * width, LANES), np.float32)
        for lane in range(lanes):
            for r in range(size):
                y[width + r, lane] = part[lane * size + r]
        for r in range(size):
            for t in range(width):
                subtract_product(y, width + r, band, r * span + t, y, r + t)
        for r in range(size - 1, -1, -1):
            for t in range(width, 0, -1):
                subtract_product(y, width + r, band, r * span + width + t, y, width + r + t)
            multiply(y, width + r, band, r * span + width)
        for lane in range(lanes):
            for r in range(size):
                part[lane * size + r] = y[width + r, lane]
    residual[modes * size :] /= shift
