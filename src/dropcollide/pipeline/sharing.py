"""One campaign as one file, to send to someone."""

import zipfile
from pathlib import Path

from dropcollide.analysis.campaigns import open_campaign
from dropcollide.campaign import Campaign
from dropcollide.errors import InputError
from dropcollide.pipeline import tables
from dropcollide.pipeline.progress import counted
from dropcollide.storage import summary
from dropcollide.storage.files import replacing
from dropcollide.storage.run_files import NETCDF, write_netcdf
from dropcollide.storage.store import checked_files

SUFFIXES = (".csv", ".zip", *NETCDF)


def export(campaign: Campaign, path: Path) -> dict[str, int]:
    """Write what has finished, in the form that the suffix names, and return the sweep's counts."""
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES or path.is_dir():
        raise InputError(f"--output must be a file that ends in .nc, .csv or .zip: {path}")
    if path.exists():
        raise InputError(f"{path} exists already. Remove it, or name another file.")
    if not campaign.folder.is_dir():
        raise InputError(
            f"campaign {campaign.name} has not been run: there is no {campaign.folder}"
        )
    provenance = tables.write_tables(campaign)
    if suffix in NETCDF:
        data = open_campaign(campaign.folder)
        del data.attrs["results"]
        write_netcdf(data.assign_attrs(code_version=provenance["versions"]["dropcollide"]), path)
    elif suffix == ".csv":
        summary.write_csv(summary.read_summary(campaign.folder), path)
    else:
        with (
            replacing(path) as draft,
            zipfile.ZipFile(
                draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
            ) as archive,
        ):
            _pack(campaign, provenance, archive)
    return provenance["counts"]


def _pack(campaign: Campaign, provenance: dict, archive: zipfile.ZipFile) -> None:
    """As they lie in `results`, so that the unpacked file is a results folder too."""
    names = ["campaign.json", "fit.json", "law.json", "report.html", *provenance["tables"]]
    names += [f"figures/{name}.{end}" for name in provenance["figures"] for end in ("png", "pdf")]
    names += [f"movies/{name}.mp4" for name in provenance["movies"]]
    for name in names:
        if (campaign.folder / name).is_file():
            archive.write(campaign.folder / name, f"{campaign.name}/{name}")
    rows = [read(campaign.folder) for read in (summary.read_summary, summary.read_supplement)]
    stores, logs = (sorted({n for t in rows for n in t[key].dropna()}) for key in ("store", "log"))
    for name in counted(stores, len(stores), "Packing the runs"):
        files = checked_files(campaign.results / name)
        if name.endswith(".zip"):
            archive.write(campaign.results / name, name)
        else:
            for key, content in files.items():
                archive.writestr(f"{name}/{key}", content)
    for name in logs:
        archive.write(campaign.results / name, name)
