import json

import pytest

from dropcollide.campaign import load_campaign
from dropcollide.pipeline.tables import write_tables
from dropcollide.solver.collision import run_case
from dropcollide.storage.store import write_run


@pytest.fixture(scope="session")
def solved(tmp_path_factory):
    """Solve a campaign in this process, but for the cases that `skip` picks; return its folder."""
    runs = {}

    def solve(sweep, skip=lambda case: False, **settings):
        root = tmp_path_factory.mktemp("campaign")
        content = {"name": "test", "results": str(root), "tolerance": 1e-2, "sweep": sweep}
        (root / "campaign.yaml").write_text(json.dumps(content | settings))
        campaign = load_campaign(root / "campaign.yaml")
        for case in {*campaign.cases(), *campaign.supplementary_cases()}:
            if not skip(case):
                if case not in runs:
                    runs[case] = run_case(case)
                write_run(runs[case], root / "runs" / f"{case.name}.zarr")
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
