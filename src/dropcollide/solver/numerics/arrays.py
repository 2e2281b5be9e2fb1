"""The array type, and the compiler of the inner loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from dropcollide.solver.numerics.compiling import cache_folder, config, folder_for

Array = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk.

    Reassociation lets sums vectorise, while NaN and infinity still propagate.
    """
    options: dict[str, Any] = {"fastmath": {"reassoc", "contract", "arcp"}, "error_model": "numpy"}
    # numba reads the folder as a function is decorated, and the user's own code keeps its own.
    usual, config.CACHE_DIR = config.CACHE_DIR, folder_for(function)
    try:
        compiler = numba.njit(cache=bool(cache_folder()), nogil=True, **options)
        return cast(Function, compiler(function))
    finally:
        config.CACHE_DIR = usual
