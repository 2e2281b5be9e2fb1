"""The array type, and the compiler of the inner loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import extending
from numpy.typing import NDArray

from dropcollide.solver.numerics.compiling import cache_folder, config

Array = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., object])
intrinsic: Any = extending.intrinsic  # Its callers leave out the first argument.

OPTIONS: dict[str, Any] = {
    # Reassociation lets sums vectorise, while NaN and infinity still propagate.
    "fastmath": {"reassoc", "contract", "arcp"},
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,  # A kernel cannot allocate.
}


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk.

    A first result waits for every line of a kernel, and far longer for any NumPy in it. So a kernel
    is plain loops, which fill arrays that its caller made. From other files it may call only
    `multiply`: the cache would not see a change in anything else.
    """
    # numba reads the folder as a function is decorated, and the user's own code keeps its own.
    usual, config.CACHE_DIR = config.CACHE_DIR, cache_folder()
    try:
        return cast(Function, numba.njit(cache=bool(cache_folder()), **OPTIONS)(function))
    finally:
        config.CACHE_DIR = usual
