"""A campaign with offsets: its figures, its movie and its laws."""

import json

import imageio_ffmpeg
import numpy as np
import pytest
from test_figures import build, plan, symbols, words

from dropcollide import InputError, effective
from dropcollide.analysis.fit import fit_summary
from dropcollide.analysis.results import Results
from dropcollide.analysis.scattering.fit import write_law
from dropcollide.cli import drawing
from dropcollide.presentation.figures.catalogue import OBLIQUE, SCATTERING
from dropcollide.presentation.report import write_report
from dropcollide.storage.summary import read_summary


@pytest.fixture(scope="module")
def offsets(solved):
    sweep = {"pe": [6, 7], "offset": [0, 1, 2, 25], "geometry": ["pair", "sphere"]}
    return solved(sweep, supplement=[{"pe": 6.5, "offset": -1.5, "geometry": "pair"}])


def test_the_shipped_campaign_plans_every_figure_of_scattering(offsets):
    assert set(SCATTERING) <= set(plan("scattering.yaml"))
    provenance = json.loads((offsets / "campaign.json").read_text())
    assert set(SCATTERING) <= set(provenance["figures"]) and "scattering" in provenance["movies"]
    assert not set(OBLIQUE) & set(provenance["figures"])


def test_the_head_on_fit_does_not_see_the_offsets(offsets):
    fits = fit_summary(read_summary(offsets))["fits"]
    assert [fit["residuals"]["pe"] for fit in fits] == [[6, 7]] * 2


def test_the_figures_show_the_summary(offsets):
    rows = read_summary(offsets).query("geometry == 'pair' and pe == 7")
    drawn = symbols(build("scattering_deflection", offsets).axes[0])["Pe = 7"]
    np.testing.assert_allclose(drawn, np.c_[rows.offset, 180 - rows.angle_out])
    assert [len(axes.lines) for axes in build("scattering_paths", offsets).axes] == [6, 6, 3, 3]
    assert "missed" in words(build("scattering_outcomes_sphere", offsets))


def test_the_laws_are_written_read_and_reported(offsets):
    write_law(offsets)
    with pytest.raises(InputError, match="choose one by geometry"):
        effective.read_law(offsets / "law.json")
    law = effective.read_law(offsets / "law.json", geometry="pair")
    row = read_summary(offsets).query("geometry == 'pair' and pe == 6 and offset == 2").iloc[0]
    found = effective.scatter(6, offset=[-2, 25], law=law)
    assert found.outcome.tolist() == ["rebound", "missed"]
    assert found.angle_out[0] == pytest.approx(-row.angle_out)
    largest = law.data["errors"]["supplement"]["sizes"]["path_time"]["largest"]
    write_report(offsets)
    assert f"({largest:.2g})" in (offsets / "report.html").read_text().split('id="law"')[1]


@pytest.mark.parametrize("geometry", ["pair", "sphere"])
def test_one_run_is_drawn_and_filmed(offsets, geometry, tmp_path):
    rows = Results(offsets).every
    store = offsets.parent / rows[(rows.geometry == geometry) & (rows.offset == 2)].store.iloc[0]
    drawing.plot(store, tmp_path / "run.svg")
    assert "b = 2: rebound" in (tmp_path / "run.svg").read_text()
    drawing.animate(store, tmp_path / "run.mp4", frames=3)
    _, *frames = imageio_ffmpeg.read_frames(str(tmp_path / "run.mp4"))
    assert len(set(frames)) == 3
