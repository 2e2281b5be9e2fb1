"""What the workflow's rules call once the stores are there.

Each imports its libraries when it runs, in a worker: the driver has no use for them.
"""

import os
import time
from pathlib import Path

from dropcollide.campaign import Campaign
from dropcollide.errors import InputError
from dropcollide.pipeline import status, tables
from dropcollide.pipeline.solve import Order, settle
from dropcollide.presentation import figures, movies
from dropcollide.storage.files import patiently
from dropcollide.storage.runs import inspect_all
from dropcollide.storage.summary import read_provenance

MOST_STRAYS = 20  # that the driver's machine solves for itself
LOOK_SECONDS = 2.0


@patiently
def write_summary(campaign: Campaign) -> None:
    """The tables, once every case has a store or a log."""
    for _ in range(3):
        provenance = tables.write_tables(campaign)
        if not (provenance["counts"]["pending"] or provenance["supplement_counts"]["pending"]):
            return
        gather_strays(campaign)
    raise InputError(f"stores keep vanishing from {campaign.results / 'runs'}")


def gather_strays(campaign: Campaign) -> None:
    """Wait for the stores that workers wrote and this machine cannot see, or solve a few again.

    NFS remembers that a file was not there, until its folder is read or a minute has passed.
    """
    missing, deadline = campaign.distinct_cases(), time.monotonic() + campaign.cluster.timeout
    while True:
        runs = inspect_all(campaign.results, missing)
        missing = [run.case for run in runs if run.state == "pending"]
        if len(missing) <= MOST_STRAYS:
            break
        if time.monotonic() > deadline:
            raise InputError(
                f"{len(missing)} stores that the workers wrote cannot be seen from this machine. "
                f"Is {campaign.results} the same folder on every node?"
            )
        time.sleep(LOOK_SECONDS)
        with os.scandir(campaign.results / "runs") as entries:
            next(entries, None)
    for case in missing:
        settle(case, Order(campaign.results, Path("summary"), campaign.one_file_per_run))


@patiently
def write_fit(campaign: Campaign) -> None:
    from dropcollide.analysis import fit

    fit.write_fit(campaign.folder)


@patiently
def write_law(campaign: Campaign) -> None:
    from dropcollide.analysis.scattering import fit

    fit.write_law(campaign.folder)


@patiently
def draw_figure(campaign: Campaign, name: str) -> None:
    figures.draw(name, campaign.folder)


@patiently
def render_movie(campaign: Campaign, name: str) -> None:
    movies.render(name, campaign.folder)


@patiently
def write_report(campaign: Campaign) -> None:
    from dropcollide.presentation import report

    for name in read_provenance(campaign.folder)["figures"]:  # Some depend on the outcomes.
        if not (campaign.folder / f"figures/{name}.png").exists():
            figures.draw(name, campaign.folder)
    report.write_report(campaign.folder)


def require_every_store(campaign: Campaign) -> None:
    cases = campaign.distinct_cases()
    if failures := status.failures(campaign, cases, len(cases)):
        raise InputError(failures.removeprefix("Error: "))
