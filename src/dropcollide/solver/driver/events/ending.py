"""What an event answers, and the criteria that hold on the axis and off it."""

from collections.abc import Callable
from typing import NamedTuple

from dropcollide.case.outcomes import Outcome
from dropcollide.solver.driver.course import Course
from dropcollide.solver.driver.steady import SteadyState

NEAR = 10.0  # radii: a droplet within this gap has not left, whatever the reference gap
BEYOND_NEAR, BEYOND_CLOSEST = 1.1, 2.5  # the factors by which one that has left is further off


class Ending(NamedTuple):
    outcome: Outcome
    detail: str = ""  # follows the outcome's own reason
    doubt: str = ""  # why the dynamics could not tell it from another outcome, if so
    steady: SteadyState | None = None  # in which the run ends


Event = Callable[[Course], Ending | None]


def contact(smallest_gap: float, course: Course) -> Ending | None:
    if course.gap > smallest_gap:
        return None
    return Ending(Outcome.CONTACT, f"it had reached {smallest_gap} radii")


def is_near(course: Course) -> bool:
    return course.gap < BEYOND_NEAR * NEAR


def is_clear(course: Course, closest: float) -> bool:
    """Whether a droplet that swims away, after coming this close, has left for good."""
    return course.gap > max(BEYOND_NEAR * max(course.reference_gap, NEAR), BEYOND_CLOSEST * closest)
