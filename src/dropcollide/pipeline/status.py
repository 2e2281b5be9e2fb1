"""How far a campaign has got, and whether a process is running it."""

import json
import os
import socket
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from dropcollide.campaign import Campaign
from dropcollide.case import Case
from dropcollide.errors import InputError
from dropcollide.pipeline.progress import counted
from dropcollide.pipeline.tally import Tally
from dropcollide.storage.files import lock, replacing
from dropcollide.storage.runs import Run, inspect_all, log_path
from dropcollide.storage.summary import read_json

LOCK = ".run.lock"
PRUNE_LOCK = ".prune.lock"
REQUEST = "request.json"
REASONS_SHOWN = 20


def claim(campaign: Campaign, source: Path | None = None) -> IO[str]:
    """Hold the campaign for this process. The system lets go when it ends, however it ends."""
    path = campaign.folder / LOCK
    for _ in range(10):  # `status` holds the lock for an instant, to see whether it is free.
        try:
            held = lock(path, wait=False)
        except BlockingIOError:
            time.sleep(0.05)
            continue
        held.truncate(0)
        held.write(f"process {os.getpid()} on {socket.gethostname()}")
        held.flush()
        _note_request(campaign, source)
        return held
    raise InputError(
        f"campaign {campaign.name} is already running ({path.read_text()}). Wait for it or stop "
        "it. Meanwhile, `dropcollide status` and `dropcollide report` show what has finished."
    )


def _note_request(campaign: Campaign, source: Path | None) -> None:
    """So that `prune` knows what the campaign uses, before it has any table."""
    before = read_json(path := campaign.folder / REQUEST)
    request = {"campaign": campaign.resolved(), "file": source and source.name}
    if request == before:
        return
    if (
        before.get("file") not in (None, request["file"])
        and before.get("campaign") != request["campaign"]
    ):
        print(
            f"Note: {before['file']} has the same name, {campaign.name}, and its outputs "
            "are being replaced. Its runs are kept. To keep both, give each a name of its own.",
            file=sys.stderr,
        )
    with lock(campaign.results / PRUNE_LOCK), replacing(path) as draft:
        draft.write_text(json.dumps(request) + "\n")


def is_running(folder: Path) -> bool:
    try:
        if (folder / LOCK).exists():
            lock(folder / LOCK, wait=False).close()
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def survey(campaign: Campaign) -> dict[str, Any]:
    """The counts of the sweep and of the supplement, and why runs failed or are damaged."""
    tally, reasons = Tally(), {}
    for further, cases in enumerate((campaign.cases(), campaign.supplementary_cases())):
        runs = tally.counting(inspect_all(campaign.results, cases), bool(further))
        for run in counted(runs, len(cases), "Checking the stores"):
            if run.reason:
                reasons[run.case] = reason(campaign.results, run)
    found = {**tally.sweep, "supplement": tally.supplement, **tally.doubts}
    return found | {"reasons": list(reasons.values())}


def failures(campaign: Campaign, suspects: Iterable[Case], total: int) -> str:
    """An account of those of the suspects that have failed, or nothing."""
    runs = inspect_all(campaign.results, suspects)
    reasons = [reason(campaign.results, run) for run in runs if run.state == "failed"]
    head = f"Error: {len(reasons)} of {total} cases failed."
    return "\n".join([head, *reason_lines(reasons)]) if reasons else ""


def reason(results: Path, run: Run) -> dict[str, Any]:
    log = str(log_path(results, run.case)) if run.state == "failed" else None
    return {"case": run.case.name, "state": run.state, "reason": run.reason, "log": log}


def reason_lines(reasons: list[dict[str, Any]]) -> list[str]:
    lines = [
        f"  {entry['case']} ({entry['state']}): {entry['reason']}"
        + (f"\n    log: {entry['log']}" if entry["log"] else "")
        for entry in reasons[:REASONS_SHOWN]
    ]
    if len(reasons) > REASONS_SHOWN:
        lines.append(f"  and {len(reasons) - REASONS_SHOWN} more: see `dropcollide status --json`")
    if any(entry["log"] for entry in reasons):
        lines.append("`dropcollide run --retry-failed` tries failed cases again.")
    return lines
