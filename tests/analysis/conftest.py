import json
import os
import shutil

import pytest

from dropcollide.campaign import load_campaign
from dropcollide.pipeline.tables import write_tables
from dropcollide.solver.collision import run_case
from dropcollide.storage.files import lock
from dropcollide.storage.store import write_run


@pytest.fixture(scope="session")
def store_of(tmp_path_factory):
    """A case's store, to be read only. It is solved once, even if tests run side by side."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent

    def store_of(case):
        store = shared / "solved" / f"{case.name}.zarr"
        with lock(store.with_suffix(".lock")):
            if not store.exists():
                write_run(run_case(case), store)
        return store

    return store_of


@pytest.fixture(scope="session")
def solved(tmp_path_factory, store_of):
    """The folder of a new campaign, with every case solved but those that `skip` picks."""

    def solve(sweep, skip=lambda case: False, **settings):
        root = tmp_path_factory.mktemp("campaign")
        content = {"name": "test", "results": str(root), "tolerance": 1e-2, "sweep": sweep}
        (root / "campaign.yaml").write_text(json.dumps(content | settings))
        campaign = load_campaign(root / "campaign.yaml")
        for case in {*campaign.cases(), *campaign.supplementary_cases()}:
            if not skip(case):
                shutil.copytree(store_of(case), root / "runs" / f"{case.name}.zarr")
        write_tables(campaign)
        return campaign.folder

    return solve


@pytest.fixture(scope="session")
def paper(solved):
    """A thinned copy of the paper's campaign."""
    return solved(
        {"pe": [6, 7, 8, 10, 12, 14, 17, 20], "geometry": ["wall", "pair"]},
        supplement=[
            {"pe": [6, 20], "protocol": "release", "start_gap": 1000},
            {"pe": [4.1, 4.2, 4.5]},
        ],
    )
