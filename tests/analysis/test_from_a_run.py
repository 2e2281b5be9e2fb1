"""Numbers that come with no new solve."""

import numpy as np
import pytest
import xarray as xr

from dropcollide import InputError, collide, effective, excess_time, sweep, swimming_speed
from dropcollide.analysis.fit import fit_summary
from dropcollide.solver.model.bodies import Droplet
from dropcollide.solver.swimmer.steady import steady_swimmer


@pytest.mark.parametrize(
    "case",
    [{"pe": 12}, {"pe": 8, "angle": 40}, {"pe": 8, "geometry": "pair", "size_ratio": 1.25}],
    ids=str,
)
def test_t_at_another_gap_is_what_a_solve_at_that_gap_gives(case):
    run = collide(**case)
    assert excess_time(run, 10) == pytest.approx(float(run.excess_time), abs=1e-5)
    nearer = collide(**case, reference_gap=4)
    errors = float(run.excess_time_error + nearer.excess_time_error)
    assert excess_time(run, 4) == pytest.approx(float(nearer.excess_time), abs=errors)
    for gap in (0.1, 50, [4, 50]):
        with pytest.raises(InputError, match="this run has the gaps from"):
            excess_time(run, gap)


def test_the_series_for_the_speed_has_six_digits():
    rng = np.random.default_rng(5)
    pes = np.r_[4.05, 100, 4 + np.exp(rng.uniform(np.log(0.05), np.log(96), 12))]
    etas = np.r_[0, 1000, np.exp(rng.uniform(-6, 6, 12))]
    exact = [steady_swimmer(Droplet(pe, eta), 8.5).speed for pe, eta in zip(pes, etas, strict=True)]
    assert swimming_speed(pes, etas) == pytest.approx(exact, rel=1e-6)


def test_the_speed_takes_numbers_arrays_and_labelled_arrays():
    assert swimming_speed(4) == 0 and isinstance(swimming_speed(8), float)
    speeds = swimming_speed(
        xr.DataArray([6.0, 8.0], dims="pe"), xr.DataArray([0.0, 1.0], dims="eta")
    )
    assert speeds.dims == ("pe", "eta") and speeds[1, 1] == swimming_speed(8)
    for pe in (4.01, [8, 101], np.nan, "fast"):
        with pytest.raises(InputError, match="pe must be"):
            swimming_speed(pe)


def test_our_constants_are_the_solver_s(tmp_path):
    table = sweep(pe=range(6, 21), results=tmp_path).to_dataframe().reset_index()
    (fit,) = fit_summary(table.assign(start_gap=None, polar_modes=None, xi_points=None))["fits"]
    for name in ("K1", "K2", "K3", "K4", "K5"):
        assert getattr(effective.OURS, name) == pytest.approx(fit[name], rel=5e-4)
    with pytest.warns(UserWarning, match="effective.OURS"):
        assert effective.excess_time(8) == effective.excess_time(8, effective.PAPER)
