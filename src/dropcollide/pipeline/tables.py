"""Gather a campaign's runs into its tables, and tell whether those on disk are up to date."""

import hashlib
import json
import platform
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from dropcollide import __version__
from dropcollide.campaign import Campaign
from dropcollide.case import SOLVER_VERSION, Case
from dropcollide.case.columns import COLUMNS
from dropcollide.presentation.figures.catalogue import CATALOGUE
from dropcollide.storage import summary
from dropcollide.storage.files import lock, remove, replacing
from dropcollide.storage.runs import STATES, Run, inspect
from dropcollide.storage.store import FORMAT_VERSION

LIBRARIES = ("numpy", "scipy", "numba", "xarray", "zarr", "matplotlib", "dask", "snakemake")
LOCK = ".tables.lock"


class Fingerprint:
    """Identifies what the tables are made from. Timestamps cannot: copying a folder loses them."""

    def __init__(self, campaign: Campaign) -> None:
        recipe = [__version__, COLUMNS, list(CATALOGUE), campaign.resolved()]
        self._hash = hashlib.sha256(json.dumps(recipe).encode())

    def add(self, run: Run) -> None:
        self._hash.update(repr((run.state, run.reason, run.stored_row)).encode())

    def with_tables(self, folder: Path) -> str:
        """The digest of the runs and of the tables, so that a damaged table is noticed too."""
        digest = self._hash.copy()
        zarr_files = sorted((folder / "summary.zarr").rglob("*"))
        for path in (folder / "summary.csv", folder / "supplement.csv", *zarr_files):
            digest.update(path.read_bytes() if path.is_file() else b"-")
        return digest.hexdigest()

    def matches(self, folder: Path) -> bool:
        return read_provenance(folder).get("fingerprint") == self.with_tables(folder)


def products(cases: Sequence[Case], supplement: Sequence[Case]) -> tuple[list[str], list[str]]:
    """The names of the figures and the movies that these cases allow."""
    from dropcollide.presentation import figures, movies

    return figures.planned(list(cases), list(supplement)), movies.planned(list(cases))


def count(runs: Iterable[Run]) -> dict[str, int]:
    counts = Counter[str](run.state for run in runs)
    return {state: counts[state] for state in STATES}


def read_provenance(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / "campaign.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def write_tables(campaign: Campaign) -> None:
    with lock(campaign.folder / LOCK):
        _write_tables(campaign)


def write_results(campaign: Campaign) -> dict[str, Any]:
    """Write all but the movies from the runs that have finished, and return the provenance."""
    from dropcollide.analysis import fit
    from dropcollide.presentation import figures, report

    # Held throughout, or these partial figures could overwrite a finishing run's.
    with lock(campaign.folder / LOCK):
        provenance = _write_tables(campaign)
        fit.write_fit(campaign.folder)
        for name in provenance["figures"]:
            figures.draw(name, campaign.folder)
        report.write_report(campaign.folder)
    return provenance


def _write_tables(campaign: Campaign) -> dict[str, Any]:
    folder, fingerprint = campaign.folder, Fingerprint(campaign)
    sweep = [inspect(campaign.results, case) for case in campaign.cases()]
    supplement = [inspect(campaign.results, case) for case in campaign.supplementary_cases()]
    for run in (*sweep, *supplement):
        fingerprint.add(run)
    if fingerprint.matches(folder):
        return read_provenance(folder)
    _remove_products(folder)
    provenance = _provenance(campaign, sweep, supplement)
    attributes = {key: provenance[key] for key in ("name", "format_version", "date")}
    attributes |= {"code_version": __version__, "partial": int(provenance["partial"])}
    rows = [run.row for run in sweep]
    summary.write_csv(rows, folder / "summary.csv")
    summary.write_zarr(rows, folder / "summary.zarr", attributes | provenance["counts"])
    summary.write_csv([run.row for run in supplement], folder / "supplement.csv")
    provenance["fingerprint"] = fingerprint.with_tables(folder)
    with replacing(folder / "campaign.json") as draft:
        draft.write_text(json.dumps(provenance, indent=2) + "\n")
    return provenance


def _provenance(campaign: Campaign, sweep: list[Run], supplement: list[Run]) -> dict[str, Any]:
    figures, movies = products([run.case for run in sweep], [run.case for run in supplement])
    versions = {"dropcollide": __version__, "solver": str(SOLVER_VERSION)}
    versions |= {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES}
    return {
        "format_version": FORMAT_VERSION,
        "name": campaign.name,
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "partial": any(run.state != "done" for run in (*sweep, *supplement)),
        "counts": count(sweep),
        "supplement_counts": count(supplement),
        "tolerance_missed": len({r.case for r in (*sweep, *supplement) if r.misses_tolerance}),
        "campaign": campaign.resolved(),
        "versions": versions,
        "figures": figures,
        "movies": movies,
    }


def _remove_products(folder: Path) -> None:
    """Remove what was made from the old tables, and nothing that a user has put beside it."""
    old = read_provenance(folder)
    for kind, suffixes in (("figures", ("png", "pdf")), ("movies", ("mp4",))):
        names = {f"{name}.{suffix}" for name in old.get(kind, ()) for suffix in suffixes}
        for path in (folder / kind).glob("*"):
            if path.name in names:
                remove(path)
    remove(folder / "fit.json")
    remove(folder / "report.html")
