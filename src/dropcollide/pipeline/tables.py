"""Gather a campaign's runs into its tables, and tell whether those on disk are up to date."""

import hashlib
import json
import platform
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from dropcollide import __version__
from dropcollide.campaign import Campaign
from dropcollide.case import SOLVER_VERSION, Case
from dropcollide.case.columns import COLUMNS
from dropcollide.pipeline.tally import Tally
from dropcollide.presentation import figures, movies
from dropcollide.presentation.figures.catalogue import CATALOGUE
from dropcollide.storage import summary
from dropcollide.storage.files import lock, remove, replacing
from dropcollide.storage.runs import Run, inspect_all
from dropcollide.storage.summary import TABLE_FORMAT, read_provenance

LIBRARIES = ("numpy", "scipy", "numba", "xarray", "zarr", "matplotlib", "dask", "snakemake")
LOCK = ".tables.lock"


class Fingerprint:
    """Identifies what the tables are made from. Timestamps cannot: copying a folder loses them."""

    def __init__(self, campaign: Campaign) -> None:
        recipe = [__version__, COLUMNS, list(CATALOGUE), campaign.resolved()]
        self._hash = hashlib.sha256(json.dumps(recipe).encode())

    def add(self, run: Run) -> Run:
        self._hash.update(repr((run.state, run.reason, run.stored_row, run.zipped)).encode())
        return run

    def with_tables(self, folder: Path, files: Iterable[str] = ()) -> str:
        """The digest of the runs and of the tables' own files, so that damage is noticed too."""
        digest = self._hash.copy()
        for path in (folder / name for name in files):
            digest.update(path.read_bytes() if path.is_file() else b"-")
        return digest.hexdigest()

    def matches(self, folder: Path) -> bool:
        known = read_provenance(folder)
        return known.get("fingerprint") == self.with_tables(folder, known.get("tables", ()))


def write_tables(campaign: Campaign) -> dict[str, Any]:
    """From the runs that have finished. Returns the provenance."""
    with lock(campaign.folder / LOCK):
        return _write_tables(campaign)


def write_results(campaign: Campaign) -> dict[str, Any]:
    """Write all but the movies from the runs that have finished, and return the provenance."""
    from dropcollide.analysis import fit
    from dropcollide.analysis.scattering.fit import write_law
    from dropcollide.presentation import report

    # Held throughout, or these partial figures could overwrite a finishing run's.
    with lock(campaign.folder / LOCK):
        provenance = _write_tables(campaign)
        fit.write_fit(campaign.folder)
        if any(case.oblique for case in campaign.cases()):
            write_law(campaign.folder)
        for name in provenance["figures"]:
            figures.draw(name, campaign.folder)
        report.write_report(campaign.folder)
    return provenance


def _write_tables(campaign: Campaign) -> dict[str, Any]:
    from dropcollide.analysis.campaigns import table_from

    folder, fingerprint, tally = campaign.folder, Fingerprint(campaign), Tally()
    cases, further = campaign.cases(), campaign.supplementary_cases()

    def runs(cases: Sequence[Case], supplement: bool) -> Iterator[Run]:
        return map(
            fingerprint.add, tally.counting(inspect_all(campaign.results, cases), supplement)
        )

    table = table_from(campaign, runs(cases, False))
    supplement = table_from(campaign, runs(further, True), labels=False)
    if fingerprint.matches(folder):
        return read_provenance(folder)
    _remove_products(folder)
    provenance = _provenance(campaign, tally)
    provenance["figures"] = figures.planned(cases, further, table)
    provenance["movies"] = movies.planned(cases)
    attributes = {key: provenance[key] for key in ("name", "format_version", "date")}
    attributes |= {"code_version": __version__, "partial": int(provenance["partial"])}
    summary.write_csv(table, folder / "summary.csv")
    summary.write_zarr(table, folder / "summary.zarr", attributes | provenance["counts"])
    summary.write_csv(supplement, folder / "supplement.csv")
    chunks = (path for path in sorted((folder / "summary.zarr").rglob("*")) if path.is_file())
    provenance["tables"] = ["summary.csv", "supplement.csv"]
    provenance["tables"] += [path.relative_to(folder).as_posix() for path in chunks]
    provenance["fingerprint"] = fingerprint.with_tables(folder, provenance["tables"])
    with replacing(folder / "campaign.json") as draft:
        draft.write_text(json.dumps(provenance, indent=2) + "\n")
    return provenance


def _provenance(campaign: Campaign, tally: Tally) -> dict[str, Any]:
    versions = {"dropcollide": __version__, "solver": str(SOLVER_VERSION)}
    versions |= {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES}
    return {
        "format_version": TABLE_FORMAT,
        "name": campaign.name,
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "partial": any(c["failed"] or c["pending"] for c in (tally.sweep, tally.supplement)),
        "counts": tally.sweep,
        "supplement_counts": tally.supplement,
        **tally.doubts,
        "campaign": campaign.resolved(),
        "versions": versions,
    }


def _remove_products(folder: Path) -> None:
    """Remove what was made from the old tables, and nothing that a user has put beside it."""
    old = read_provenance(folder)
    for kind, suffixes in (("figures", ("png", "pdf")), ("movies", ("mp4",))):
        names = {f"{name}.{suffix}" for name in old.get(kind, ()) for suffix in suffixes}
        for path in (folder / kind).glob("*"):
            if path.name in names:
                remove(path)
    for name in ("fit.json", "law.json", "report.html"):
        remove(folder / name)
