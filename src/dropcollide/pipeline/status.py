"""How far a campaign has got, and whether a process is running it."""

import os
import socket
import time
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from dropcollide.campaign import Campaign
from dropcollide.case import Case
from dropcollide.errors import InputError
from dropcollide.storage.files import lock
from dropcollide.storage.runs import STATES, Run, inspect, log_path

LOCK = ".run.lock"
REASONS_SHOWN = 20


def claim(campaign: Campaign) -> IO[str]:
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
        return held
    raise InputError(
        f"campaign {campaign.name} is already running ({path.read_text()}). Wait for it or stop "
        "it. Meanwhile, `dropcollide status` and `dropcollide report` show what has finished."
    )


def is_running(campaign: Campaign) -> bool:
    try:
        if (campaign.folder / LOCK).exists():
            lock(campaign.folder / LOCK, wait=False).close()
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def survey(campaign: Campaign) -> dict[str, Any]:
    """The counts of the sweep and of the supplement, and why runs failed or are damaged."""
    sweep, supplement = dict.fromkeys(STATES, 0), dict.fromkeys(STATES, 0)
    reasons, inexact = {}, set()
    for counts, cases in ((sweep, campaign.cases()), (supplement, campaign.supplementary_cases())):
        for case in cases:
            run = inspect(campaign.results, case)
            counts[run.state] += 1
            inexact.update([case] * run.misses_tolerance)
            if run.reason:
                reasons[case] = reason(campaign.results, run)
    found = {**sweep, "supplement": supplement, "tolerance_missed": len(inexact)}
    return found | {"reasons": list(reasons.values())}


def inexact_lines(count: int) -> list[str]:
    runs = "1 run misses its" if count == 1 else f"{count} runs miss their"
    return [f"{runs} tolerance: see the columns tolerance_met and reason."] * bool(count)


def failures(campaign: Campaign, suspects: Iterable[Case], total: int) -> str:
    """An account of those of the suspects that have failed, or nothing."""
    runs = (inspect(campaign.results, case) for case in suspects)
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
