import subprocess
import sys
from functools import cache, partial
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from dropcollide import InputError
from dropcollide.analysis import trajectory
from dropcollide.analysis.results import Results, short
from dropcollide.campaign import load_campaign
from dropcollide.case import Case
from dropcollide.cli import drawing
from dropcollide.presentation import figures, movies
from dropcollide.presentation.figures import animation, collision, panels, style
from dropcollide.presentation.figures.catalogue import CATALOGUE
from dropcollide.solver.collision import run_case
from dropcollide.storage.run_files import open_run
from dropcollide.storage.store import write_run
from dropcollide.storage.summary import read_provenance

CONFIG = Path(__file__).parents[2] / "config"


def plan(file):
    campaign = load_campaign(CONFIG / file)
    return figures.planned(campaign.cases(), campaign.supplementary_cases())


def build(name, folder):
    with style.journal():
        return figures.build(name, folder)


@pytest.fixture(scope="module")
def paper_figure(paper):
    """Each is built once, to be looked at and not changed."""
    return cache(partial(build, folder=paper))


def words(figure):
    return " | ".join(text.get_text() for text in figure.findobj(lambda a: hasattr(a, "get_text")))


def symbols(axes):
    """The points of each series that has error bars, by its label."""
    return {series.get_label(): series[0].get_xydata() for series in axes.containers}


def test_the_shipped_campaigns_plan_their_figures():
    assert [name[:2] for name in plan("config.yaml")[:11]] == [f"{n:02}" for n in range(1, 12)]
    assert {"validation", "two_methods"} <= set(plan("paper-scheme.yaml"))
    for axis, geometry in {"viscosity": "wall", "size": "pair", "curvature": "sphere"}.items():
        cases = load_campaign(CONFIG / f"regimes-{axis}.yaml").cases()
        assert CATALOGUE[f"regime_map_{geometry}"].allowed(cases, ())


@pytest.mark.parametrize(
    ("pe", "etas", "drawn"),
    [([3, 6, 8], [0, 1, 9], True), ([3, 6, 8], [0, 1], False), ([2, 3, 4], [0, 1, 9], False)],
)
def test_a_regime_map_needs_three_values_each_way_and_two_outcomes(solved, pe, etas, drawn):
    folder = solved({"pe": pe, "viscosity_ratio": etas})
    assert ("regime_map_wall" in read_provenance(folder)["figures"]) == drawn


def test_a_small_campaign_plans_what_it_allows():
    cases = [Case(8), Case(20, geometry="pair")]
    assert [name[:2] for name in figures.planned(cases)] == [
        "01",
        "02",
        "04",
        "06",
        "07",
        "09",
        "ex",
    ]
    assert movies.planned(cases) == ["collision_pe20"]


def test_planning_does_not_load_the_plotting_libraries():
    code = "import sys, dropcollide.pipeline.products; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize("name", list(CATALOGUE)[:12])
def test_each_of_the_papers_figures_shows_data(paper_figure, name):
    figure = paper_figure(name)
    assert any(axes.lines for axes in figure.get_axes())
    assert "Partial" not in words(figure)


def test_rebound_distances_and_their_errors_are_those_of_the_summary(paper, paper_figure):
    wall = Results(paper).summary.query("geometry == 'wall'")
    (axes,) = (a for a in paper_figure("07_rebound_distance").get_axes() if a.containers)
    assert symbols(axes)["wall"] == pytest.approx(wall[["pe", "d_rb"]].to_numpy())
    bars = np.ptp(np.array(axes.containers[0][2][0].get_segments())[:, :, 1], axis=1)
    assert bars == pytest.approx(2 * wall["d_rb_error"].to_numpy())
    assert axes.child_axes[0].get_xlim()[0] < 0.1  # the inset reaches the supplement's Pe = 4.1


def test_a_figure_is_written_twice_and_reproducibly(paper):
    paths = [paper / "figures" / f"excess_time.{end}" for end in ("png", "pdf")]
    figures.draw("excess_time", paper)
    first = [path.read_bytes() for path in paths]
    figures.draw("excess_time", paper)
    assert first == [path.read_bytes() for path in paths]
    assert first[1].startswith(b"%PDF") and Image.open(paths[0]).width > 1000


def test_with_nothing_finished_every_figure_says_so(solved):
    sweep = {"pe": [5, 6, 8, 20], "viscosity_ratio": [0, 1], "geometry": ["wall", "pair"]}
    folder = solved(sweep, skip=lambda case: True)
    for name, entry in CATALOGUE.items():
        if entry.simulated and name != "regime_map_sphere":
            assert "Partial: 16 pending of 16 runs" in words(build(name, folder)), name
    movies.render("collision_pe6", folder)
    assert imageio_ffmpeg.count_frames_and_secs(folder / "movies/collision_pe6.mp4")[0] == 20


def test_a_map_puts_each_run_in_its_cell(solved):
    sweep = {"pe": [3, 8, 60], "viscosity_ratio": [0, 1]}
    folder = solved(sweep, skip=lambda case: (case.pe, case.viscosity_ratio) == (60, 0))
    figure = build("regime_map_wall", folder)
    outcome, distance, time = (axes.images[0] for axes in figure.axes[:3])
    legend = figure.axes[0].get_legend().legend_handles
    names = {patch.get_facecolor(): patch.get_label() for patch in legend[:4]}
    shown = [
        [names[tuple(colour)] for colour in row] for row in outcome.to_rgba(outcome.get_array())
    ]
    assert shown == [["immobile", "rebound", "pending"], ["immobile", "rebound", "trapped"]]
    # An independent prototype's values for η = 1.
    assert distance.get_array()[1, 1:].tolist() == pytest.approx([0.74607, 0.1557], rel=0.01)
    assert time.get_array().mask.tolist() == [[True, False, True]] * 2


def test_hundreds_of_curves_get_a_colour_bar_and_no_long_legend(paper, tmp_path):
    rows = Results(paper).summary
    many = pd.concat(rows.assign(viscosity_ratio=eta) for eta in [0, *np.geomspace(0.01, 1e3, 99)])
    many.to_csv(tmp_path / "summary.csv")
    many[:0].to_csv(tmp_path / "supplement.csv")
    figure = build("excess_time", tmp_path)
    assert len(figure.axes[0].collections[0].get_segments()) == 200
    assert "viscosity ratio" in figure.axes[1].get_ylabel()
    assert [text.get_text() for text in figure.legends[0].texts] == ["wall", "pair"]


def test_a_sweep_at_one_pe_is_drawn_along_its_own_axis(solved):
    axes = build("excess_time", solved({"pe": 8, "viscosity_ratio": [0, 1]})).axes[0]
    assert "viscosity" in axes.get_xlabel()
    assert symbols(axes)["simulation"][:, 0].tolist() == [0, 1]


def test_drawn_flow_is_the_streaming_past_the_droplet(paper):
    run = Results(paper).run(pe=6.0)
    scene = panels.Scene(run, 0.0)
    centre = scene.droplet.centre
    _, along, across = panels.flow(scene, panels.Window(centre - 5, centre + 5, 6))
    assert along[-1] == pytest.approx(float(run["v0"]), rel=0.03)
    assert np.abs(across[-1]).max() < 0.03 * float(run["v0"])


@pytest.mark.parametrize(
    "case",
    [
        {"pe": 4.1, "geometry": "pair"},
        {"pe": 6, "geometry": "pair", "size_ratio": 2},
        {"pe": 20, "geometry": "sphere", "size_ratio": 0.5},
        {"pe": 20, "protocol": "release", "start_gap": 1000},
    ],
    ids=["near onset", "chase", "bead", "release"],
)
def test_any_run_can_be_drawn_and_animated(case, store_of, tmp_path):
    run = open_run(store_of(Case(**case, tolerance=1e-2)))
    assert np.all(np.diff([0, *trajectory.instants(run)]) > 0)
    with style.journal():
        pictures = [axes.images[0] for axes in collision.overview(run).get_axes() if axes.images]
    assert len(pictures) == 8 and all(picture.get_array().max() > 0 for picture in pictures)
    animation.animate(run, tmp_path / "run.mp4", frames=3)
    _, first, middle, _ = imageio_ffmpeg.read_frames(str(tmp_path / "run.mp4"))
    change = np.frombuffer(first, np.uint8).astype(int) - np.frombuffer(middle, np.uint8)
    assert np.abs(change).max() > 100


def test_commands_name_their_files_after_the_store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store = tmp_path / "runs" / "pe3.5 é.zarr"
    write_run(run_case(Case(3.5)), store)
    drawing.plot(store)
    drawing.animate(store)
    assert sorted(path.name for path in tmp_path.glob("*.*")) == ["pe3.5 é.mp4", "pe3.5 é.png"]
    with pytest.raises(InputError, match=".png or .pdf"):
        drawing.plot(store, Path("picture.doc"))
    with pytest.raises(InputError, match="does not exist"):
        drawing.animate(tmp_path / "absent.zarr")


def test_short_numbers():
    assert [short(x) for x in (1 / 36, 0.1, 0, 1000, 4.05)] == ["1/36", "0.1", "0", "1000", "4.05"]
