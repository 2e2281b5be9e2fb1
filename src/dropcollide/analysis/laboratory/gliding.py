"""The speed of a real droplet's glide, without the errors and the stability of a steady run."""

import math

from threadpoolctl import threadpool_limits

from dropcollide.analysis.laboratory.measurements import Measurements
from dropcollide.case import Case
from dropcollide.case.parameters import LIGHTEST
from dropcollide.solver.driver.floor import glide, near_onset
from dropcollide.solver.driver.floor.found import ROUGH_DIGITS, gaps_sought
from dropcollide.solver.driver.floor.onset import onset
from dropcollide.solver.driver.resolution import STEADY
from dropcollide.solver.model.bodies import Model

CLEAR_OF_ONSET, USUAL_ONSET = 6.0, 3.0  # Pe: above the first, the second will do for a first guess


def glide_speed(pe: float, measured: Measurements) -> float:
    """In V*. It goes on through zero below the onset of sliding, so that a search can cross it."""
    keys = ("geometry", "phoretic_share", "reference_gap", "tolerance")
    case = Case(
        pe,
        measured.materials.viscosity_ratio,
        settling=max(measured.materials.settling(pe), LIGHTEST),
        **{key: measured.setting(key) for key in keys},
        protocol="steady",
    )
    model, digits = Model.of(case.parameters), STEADY.rise - math.log10(case.tolerance)
    gaps, onset_pe = gaps_sought(model.droplet, case.reference_gap), USUAL_ONSET
    with threadpool_limits(1):
        if pe < CLEAR_OF_ONSET:
            onset_pe = onset(model, ROUGH_DIGITS).pe
            if near_onset.is_near(model):
                if pe <= (onset_pe := onset(model, digits).pe):
                    return glide.SPEED_PER_PE * (pe - onset_pe)
                return near_onset.interpolate(model, digits, gaps).speed
        return glide.refine_glide(
            model, digits, glide.find_glide(model, onset_pe, gaps), gaps
        ).speed
