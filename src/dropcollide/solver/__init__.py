"""From a case to a dataset. Only `collision` and `runs` know of xarray."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def solver_code() -> str:
    """Identifies this package's source, wherever it is installed. Any edit changes it."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("[!.]*.py")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return "s" + digest.hexdigest()[:10]  # With a letter, no spreadsheet takes it for a number.
