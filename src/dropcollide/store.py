"""Public: opening a stored run."""

from dropcollide.storage.store import DamagedStore, open_run

__all__ = ["DamagedStore", "open_run"]
