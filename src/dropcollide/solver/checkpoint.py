"""Progress of a long run, kept on disk so that a restart goes on from it."""

import os
import time
import zipfile
from pathlib import Path

import numpy as np

from dropcollide.files import replacing
from dropcollide.solver.arrays import Array

INTERVAL = float(os.environ.get("DROPCOLLIDE_CHECKPOINT_SECONDS", 30))


class Checkpoint:
    """Named arrays in one file; with no path, nothing is kept."""

    def __init__(self, path: Path | None, identity: str) -> None:
        self.path, self.identity, self.saved = path, identity, time.monotonic()

    def load(self) -> dict[str, Array]:
        """What was saved; nothing if the file is missing, damaged or another case's."""
        if self.path is None:
            return {}
        try:
            with self.path.open("rb") as file, np.load(file) as arrays:
                found = dict(arrays)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return {}
        return found if str(found.pop("identity", "")) == self.identity else {}

    @property
    def due(self) -> bool:
        return self.path is not None and time.monotonic() - self.saved >= INTERVAL

    def save(self, **arrays: Array) -> None:
        assert self.path is not None
        with replacing(self.path) as draft, draft.open("wb") as file:
            np.savez(file, allow_pickle=False, identity=self.identity, **arrays)
        self.saved = time.monotonic()
