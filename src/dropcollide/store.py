"""Public: opening a stored run."""

from dropcollide.storage.run_files import open_run
from dropcollide.storage.store import DamagedStore

__all__ = ["DamagedStore", "open_run"]
