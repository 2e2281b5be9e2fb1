"""Where a case's files are, and what they say about it. The disk is the only record of progress."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from dropcollide.case import Case
from dropcollide.case.columns import DEFAULTS, head_on_columns, unsolved_row
from dropcollide.storage.corrections import corrected
from dropcollide.storage.store import DamagedStore, plain, read_row

STATES = ("done", "failed", "pending")


@dataclass(frozen=True)
class Run:
    """A case as it stands in a results folder."""

    case: Case
    state: Literal["done", "failed", "pending"]
    reason: str | None = None  # why it failed, or what is wrong with its store
    stored_row: dict[str, Any] | None = None
    superseded: bool = False  # it has a store, which is kept until there is a better one

    @property
    def misses_tolerance(self) -> bool:
        return self.stored_row is not None and self.stored_row["tolerance_met"] is False

    @property
    def row(self) -> dict[str, Any]:
        """The summary row, with None for a missing value."""
        if self.stored_row:
            row = head_on_columns(DEFAULTS | self.stored_row)  # as it would be stored today
            return row | {"store": store_path(Path(), self.case).as_posix()}
        row = unsolved_row(self.case, self.state, self.reason or "not solved yet")
        log = log_path(Path(), self.case).as_posix() if self.state == "failed" else None
        return {key: plain(value) for key, value in row.items()} | {"log": log}


@functools.lru_cache(maxsize=1)
def _name(case: Case) -> str:
    """A name takes a hash to make, and each case is asked for several paths in a row."""
    return case.name


def store_path(results: Path, case: Case) -> Path:
    return results / f"runs/{_name(case)}.zarr"


def log_path(results: Path, case: Case) -> Path:
    """A failed case has this in place of a store. Its first line is the reason."""
    return results / f"runs/{_name(case)}.log"


def scratch_path(results: Path, case: Case) -> Path:
    """The folder with the lock, the checkpoint and the unfinished store of a case in progress."""
    return results / f".solving/{_name(case)}"


def inspect(results: Path, case: Case, thorough: bool = False) -> Run:
    store = store_path(results, case)
    try:
        row = read_row(store, thorough)
        if fault := corrected(store, row, release := row.pop("code_version")):
            reason = f"release {release} solved it, and {fault} has since been corrected"
            return Run(case, "pending", reason, superseded=True)
        return Run(case, "done", stored_row=row)
    except DamagedStore as damage:
        if store.exists():
            return Run(case, "pending", f"its store {damage.fault}")
    try:
        with log_path(results, case).open(encoding="utf-8", errors="replace") as log:
            return Run(case, "failed", log.readline().strip() or "unknown: its log is empty")
    except (FileNotFoundError, NotADirectoryError):
        return Run(case, "pending")
