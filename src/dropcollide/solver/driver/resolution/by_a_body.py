"""The resolution of a run off the axis, by a sphere or a second droplet."""

import cmath
import math

from dropcollide.case import Case
from dropcollide.solver.driver.resolution import off_axis
from dropcollide.solver.driver.resolution.settings import (
    NEAREST_START,
    Resolution,
    far_gap,
    long_wake,
    run_up,
)
from dropcollide.solver.driver.start import far_headings, relative_velocity
from dropcollide.solver.model.bodies import Model
from dropcollide.solver.model.surface import own_pe
from dropcollide.solver.oblique.transport import Layer
from dropcollide.solver.swimmer.isolated import screening_length
from dropcollide.solver.swimmer.steady import sharpness

RUN_UP_RADII, RUN_UP_STEERING = 6, 1.8  # added to the run-up: radii, and steering gaps

# A droplet may cross the other's wake as it leaves, so that is kept for longer than by a plane.
LAYER_REFERENCE_GAPS, LAYER_SCREENINGS, LAYER_OFFSETS = 2.4, 20, 2
LAYER_PER_RETRACED = 1.5

# A thin wake that is kept for long makes ripples.
WAVES_SHARE, WAVES_SHARE_AT_TOP, TOP_PE = 0.85, 0.3, 40  # the second adds, as Pe²
POLAR_PER_DIGIT, POLAR_PER_RIPPLE_DIGIT = 3, 6  # nodes, beyond the waves

# Far apart, few nodes are near a droplet. Their error steers it, and so moves the offset.
XI_PER_SINE, XI_PER_LOG_START, NEAR_START = 1.4, 1.8, 50  # per digit; the last is in radii

DEGREE_PER_WAVE, DEGREE_PER_DIGIT = 0.9, 3  # the larger of the two
MOST_DEGREES, MOST_DEGREES_PER_DIGIT = 16, 2.5  # They are dear, but no two rungs may share them.
# A droplet, and more so a bubble, comes close to a small sphere, which leaves a small mark on it.
MARK_DEGREES, BUBBLE_MARK_DEGREES, SMALL_SPHERE = 1.6, 2, 4  # per digit; the last is in radii


def resolution(digits: float, case: Case) -> Resolution:
    model = Model.of(case.parameters)
    geometry, screening = model.geometry, _screening_between(case, model)
    incidence = math.degrees(math.asin(min(abs(case.offset) / geometry.centres_apart(1), 1)))
    retraced = off_axis.retraced(case, math.hypot(case.angle, incidence))
    wake = long_wake(off_axis.RETRACED_WAKE * retraced, digits)

    further = run_up(digits, screening) + RUN_UP_RADII + max(geometry.gap_at(abs(case.offset)), 0)
    further += RUN_UP_STEERING * off_axis.steering_gap(digits)
    start_gap = case.start_gap or far_gap(case) + further
    reach = LAYER_REFERENCE_GAPS * max(case.reference_gap, NEAREST_START)
    reach += LAYER_SCREENINGS * screening
    if geometry.active:
        reach += LAYER_OFFSETS * abs(case.offset)

    pe = max(map(sharpness, model.droplets))
    waves, growth = off_axis.waves(digits, pe), off_axis.layer_growth(digits)
    around = waves * (WAVES_SHARE + WAVES_SHARE_AT_TOP * (case.pe / TOP_PE) ** 2)
    ripples = POLAR_PER_RIPPLE_DIGIT * max(digits - off_axis.RIPPLE_DIGITS, 0)
    steered = XI_PER_SINE * math.sin(math.radians(case.angle))
    steered += XI_PER_LOG_START * math.log(max(start_gap / NEAR_START, 1))
    n_xi = off_axis.nodes_across(digits, pe, screening) + round(digits * steered)
    return Resolution(
        digits=digits,
        n_xi=n_xi + wake.n_xi,
        n_polar=round(around + POLAR_PER_DIGIT * digits + ripples) + wake.n_polar,
        focus=off_axis.FOCUS * wake.focus,
        step_error=off_axis.step_error(digits),
        start_gap=start_gap,
        modes=round(around + off_axis.grazing_modes(digits, case)),
        degree=_degree(digits, waves, model),
        layer=Layer(
            least=growth * reach,
            retraced=growth * LAYER_PER_RETRACED * retraced,
            aside=off_axis.aside(digits, case, start_gap),
        ),
    )


def _degree(digits: float, waves: float, model: Model) -> int:
    degree = max(DEGREE_PER_WAVE * waves, DEGREE_PER_DIGIT * digits)
    if not model.geometry.active:
        smallness = max(model.geometry.radius**-0.5 - SMALL_SPHERE**-0.5, 0)
        mark = MARK_DEGREES + BUBBLE_MARK_DEGREES / (1 + model.droplet.eta)
        degree += digits * mark * smallness
    return round(min(degree, MOST_DEGREES + MOST_DEGREES_PER_DIGIT * digits))


def _screening_between(case: Case, model: Model) -> float:
    """How far each droplet's solute reaches towards the other body, as they close from far away.

    A fast droplet can come from behind a slow one, and so along its wake.
    """
    ahead = [droplet.radius * screening_length(own_pe(droplet)) for droplet in model.droplets]
    closing = relative_velocity(case, [1 / length for length in ahead])
    sides = zip(ahead, far_headings(case), (closing, -closing), strict=False)
    return max(2 * length / (1 + math.cos(cmath.phase(h / way))) for length, h, way in sides)
