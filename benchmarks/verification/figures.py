"""A result of either method, and when two of them agree."""

import math
from typing import NamedTuple

WIDEST_ALLOWANCE = 3e-3  # relative: with wider error bars, agreement would show too little


class Figure(NamedTuple):
    value: float
    error: float
    least_scale: float = 0.0  # what the error is relative to, if the value is smaller

    def __str__(self) -> str:
        """To the first digit of the error, which is rounded up."""
        if not (math.isfinite(self.value) and 0 < self.error < math.inf):
            return f"{self.value:g} ± {self.error:g}"
        digit = 10.0 ** math.floor(math.log10(self.error))
        error = math.ceil(self.error / digit) * digit
        decimals = max(-math.floor(round(math.log10(error), 6)), 0)
        return f"{self.value:.{decimals}f} ± {error:.{decimals}f}".replace("-", "−")


Result = Figure | str  # a number, or a word such as "stable"


def from_two_resolutions(coarse: float | str, fine: float | str) -> Result:
    """The finer, with the whole change as its error."""
    if isinstance(coarse, str) or isinstance(fine, str):
        return str(fine) if coarse == fine else f"{coarse} or {fine}"
    return Figure(fine, abs(fine - coarse))


def objection(solver: Result, elements: Result) -> str:
    """Why the two do not confirm each other, or nothing. The allowance is the sum of the errors."""
    if isinstance(solver, str) or isinstance(elements, str):
        return "" if solver == elements else "they disagree"
    allowance = solver.error + elements.error
    if not abs(solver.value - elements.value) <= allowance:
        return "they disagree"
    if allowance > WIDEST_ALLOWANCE * max(abs(solver.value), solver.least_scale):
        return "too uncertain"
    return ""
