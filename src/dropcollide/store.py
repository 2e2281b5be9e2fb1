"""Opening a stored run."""

from dropcollide import signatures as _signatures
from dropcollide.storage.run_files import open_run
from dropcollide.storage.store import DamagedStore

__all__ = ["DamagedStore", "open_run"]

_signatures.plain_help(open_run)
