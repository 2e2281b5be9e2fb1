"""The stores that no campaign uses."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from dropcollide.campaign import Campaign, campaign_from
from dropcollide.errors import InputError
from dropcollide.pipeline import status
from dropcollide.storage.files import lock
from dropcollide.storage.summary import read_json

OURS = re.compile(r"([^.].*-[0-9a-f]{12})\.(zarr|zarr\.zip|log)")


@contextmanager
def unused(results: Path, campaigns: Sequence[Campaign]) -> Iterator[list[Path]]:
    """Those of `results`, and what ended sweeps have left. Meanwhile no campaign asks for more."""
    if not (results / "runs").is_dir():
        raise InputError(f"there are no stores in {results / 'runs'}")
    with lock(results / status.PRUNE_LOCK):
        paths = sorted((results / "runs").iterdir())
        used = {case.name for campaign in campaigns for case in campaign.distinct_cases()}
        used |= {scratch.name for scratch in results.glob("runs/.solving/*")}
        named, litter = {campaign.name for campaign in campaigns}, []
        for folder in (path for path in results.iterdir() if path.is_dir() and path.name != "runs"):
            if folder.name.startswith(".sweep-") and not status.is_running(folder):
                litter.append(folder)
            else:
                used |= _used_by(folder, folder.name in named)
        stores = (
            path for path in paths if (ours := OURS.fullmatch(path.name)) and ours[1] not in used
        )
        yield [*stores, *litter]


def _used_by(folder: Path, known: bool) -> set[str]:
    """What its last run asked for, and what its tables show."""
    used: set[str] = set()
    records = [
        read_json(folder / name).get("campaign") for name in (status.REQUEST, "campaign.json")
    ]
    for record in filter(None, records):
        campaign = campaign_from(record | {"name": "any"}, str(folder))
        used |= {case.name for case in campaign.distinct_cases()}
    for table in filter(Path.is_file, (folder / "summary.csv", folder / "supplement.csv")):
        with table.open(encoding="utf-8", errors="replace", newline="") as file:
            names = (Path(row.get("store") or "").name for row in csv.DictReader(file))
            used |= {ours[1] for ours in map(OURS.fullmatch, names) if ours}
    marks = (status.LOCK, status.REQUEST, "campaign.json")
    if not (known or any(records)) and any((folder / name).exists() for name in marks):
        raise InputError(
            f"{folder} does not say which runs it uses. Name its campaign file too, or delete it."
        )
    return used
