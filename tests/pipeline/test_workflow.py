"""The whole workflow, with real Snakemake on a real Dask cluster."""

import json
import warnings

import numpy as np
import psutil
import pytest
import xarray as xr
from bench import BIN, CHECKOUT, contents

from dropcollide.campaign import load_campaign
from dropcollide.pipeline import tables
from dropcollide.storage import outdated
from dropcollide.storage.summary import read_summary, read_supplement

pytestmark = pytest.mark.warm


def test_snakemake_in_the_checkout_does_each_thing_once(bench):
    def snakemake(pe):
        keys = {"results": str(bench.results), "cluster": {"workers": 2}}
        file = bench.campaign(pe, supplement=[{"pe": 3}], **keys)
        return bench.spawn(BIN / "snakemake", "--configfile", file, cwd=CHECKOUT).finish()

    folder = bench.results / "campaign"
    output = snakemake([7, 8])
    assert "Dashboard: http://127.0.0.1:" in output and "Collisions: 3/3" in output
    bench.assert_undisturbed([7, 8])
    assert list(read_supplement(folder).outcome) == ["immobile"]
    assert not json.loads((folder / "campaign.json").read_text())["partial"]
    with warnings.catch_warnings(action="error"):
        summary = xr.open_zarr(folder / "summary.zarr").load()
    np.testing.assert_array_equal(summary.d_rb, read_summary(folder).d_rb)
    assert list(summary.geometry.values) == ["wall", "wall"]

    before = contents(bench.results)
    assert {"fit.json", "report.html", "07_rebound_distance.pdf"} <= {p.name for p in before}
    assert "Nothing to be done" in snakemake([7.0, "16/2", 8])
    assert contents(bench.results) == before

    (folder / "figures/07_rebound_distance.pdf").unlink()
    (folder / "report.html").unlink()
    bench.dropcollide("run").finish()
    assert contents(bench.results).keys() == before.keys()
    assert bench.solved() == [3, 7, 8]


@pytest.mark.slow
def test_partial_results_while_an_edited_campaign_runs(bench):
    folder = bench.results / "campaign"
    bench.finished([8])

    bench.campaign([7, 8, 9])
    bench.plant("hold-7")
    run = bench.run()
    bench.held_worker(run)
    listening = [
        connection.laddr.ip
        for process in run.family()
        for connection in process.net_connections()
        if connection.status == psutil.CONN_LISTEN
    ]
    assert set(listening) == {"127.0.0.1"}
    assert "Partial results (2 done, 0 failed, 1 pending)" in bench.dropcollide("report").finish()
    assert list(read_summary(folder).outcome) == ["pending", "rebound", "rebound"]
    assert xr.open_zarr(folder / "summary.zarr").attrs["partial"] == 1
    assert json.loads((folder / "fit.json").read_text())["partial"]
    assert "partial" in (folder / "report.html").read_text().lower()
    (folder / "figures/mine.png").touch()

    bench.clear()
    assert "outdated.txt lists" in run.finish()
    bench.assert_undisturbed([7, 8, 9])
    assert bench.solved() == [7, 9]
    # The partial figures must not pass for those of the whole campaign.
    figures = {f"figures/{path.name}" for path in (folder / "figures").iterdir()}
    assert figures - set(outdated.listed(folder)) == {"figures/mine.png"} and len(figures) > 1


def test_runs_that_miss_their_tolerance_are_counted(bench):
    bench.finished([7])
    bench.campaign([7, 8])
    bench.plant("inexact-8")
    assert "1 run misses its tolerance" in bench.run().finish()
    assert "2 done (1 outside the tolerance)" in bench.run().finish()
    assert "1 run misses its tolerance" in bench.dropcollide("status").finish()
    assert bench.status()["tolerance_missed"] == 1


def test_bad_input_is_named_before_anything_starts(bench):
    file = bench.campaign(6, sweep={"pe": 6, "viscosity_ratio": -1})
    for command in ([BIN / "dropcollide", "run"], [BIN / "snakemake", "--configfile"]):
        output = bench.spawn(*command, file, cwd=CHECKOUT).finish(1)
        assert "line 6: viscosity_ratio must be from 0 to 1000" in output
    assert not (CHECKOUT / "results/campaign").exists()


def test_collide_prints_one_row_of_strict_json(bench):
    arguments = ("--pe", "3", "--viscosity-ratio", "1/4", "--geometry", "Pair", "--json")
    row = json.loads(bench.dropcollide("collide", *arguments).finish(), parse_constant=int)
    assert (row["viscosity_ratio"], row["geometry"]) == (0.25, "pair")
    assert (row["outcome"], row["d_rb"]) == ("immobile", None)
    assert "6.5 for one number" in bench.dropcollide("collide", "--pe", "6,5").finish(1)


def test_tables_are_out_of_date_once_the_code_has_a_new_column_or_figure(bench, monkeypatch):
    campaign = load_campaign(bench.campaign([8], results=str(bench.results)))
    digests = {tables.Fingerprint(campaign).with_tables(campaign.folder)}
    for name in ("COLUMNS", "CATALOGUE"):
        monkeypatch.setattr(tables, name, [*getattr(tables, name), "new"])
        digests.add(tables.Fingerprint(campaign).with_tables(campaign.folder))
    assert len(digests) == 3
