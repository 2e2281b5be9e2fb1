"""Release 0.2.0 did not say where two bodies come out, but its stores hold their paths."""

import numpy as np
import pandas as pd
import pytest
from test_0_2_0 import released, stores  # noqa: F401
from warm import command

import dropcollide


@pytest.mark.usefixtures("released")
def test_its_runs_get_their_places_with_nothing_solved_again():
    before = stores()
    assert "0 to solve" in command("run", "zipped.yaml", "--no-figures")
    assert stores() == before
    row = pd.read_csv("results/zipped/summary.csv").iloc[0]
    run = dropcollide.open_run("results/" + row.store)
    times = run.time[run.gap <= row.reference_gap].values[[0, -1]]
    bearings = np.degrees(np.arctan2(run.x, run.z)).sel(time=times).values
    assert [row.bearing_in, row.bearing_out] == pytest.approx(bearings, abs=0.3)
    assert run.bearing_out == pytest.approx(row.bearing_out) and np.isnan(row.shift_x)
