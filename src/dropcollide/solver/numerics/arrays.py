"""The array type, and the compiler of the inner loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk.

    A kernel calls only kernels of its own file: numba's cache sees no change in another.
    Reassociation lets sums vectorise, while NaN and infinity still propagate.
    """
    options: dict[str, Any] = {"fastmath": {"reassoc", "contract", "arcp"}, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:  # neither the package's folder nor the home folder is writable
        return cast(Function, numba.njit(nogil=True, **options)(function))
