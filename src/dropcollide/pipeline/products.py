"""What the workflow's rules call once the stores are there.

Each imports its libraries when it runs, in a worker: the driver has no use for them.
"""

from dropcollide.campaign import Campaign
from dropcollide.errors import InputError
from dropcollide.pipeline import status
from dropcollide.presentation import figures, movies


def write_fit(campaign: Campaign) -> None:
    from dropcollide.analysis import fit

    fit.write_fit(campaign.folder)


def draw_figure(campaign: Campaign, name: str) -> None:
    figures.draw(name, campaign.folder)


def render_movie(campaign: Campaign, name: str) -> None:
    movies.render(name, campaign.folder)


def write_report(campaign: Campaign) -> None:
    from dropcollide.presentation import report

    report.write_report(campaign.folder)


def require_every_store(campaign: Campaign) -> None:
    cases = list(dict.fromkeys([*campaign.cases(), *campaign.supplementary_cases()]))
    if failures := status.failures(campaign, cases, len(cases)):
        raise InputError(failures.removeprefix("Error: "))
