"""A campaign's tables: one row a run, as CSV and as Zarr."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dropcollide.case.columns import COLUMNS, DEFAULTS, TEXT_COLUMNS
from dropcollide.errors import InputError
from dropcollide.storage.files import replacing

if TYPE_CHECKING:
    import pandas as pd


def read_summary(folder: Path | str) -> pd.DataFrame:
    """The sweep of the campaign in `folder`. `store` and `log` are relative to its parent."""
    return _read(Path(folder) / "summary.csv")


def read_supplement(folder: Path | str) -> pd.DataFrame:
    """The campaign's supplementary runs, in the same columns; it may have no rows."""
    return _read(Path(folder) / "supplement.csv")


def write_csv(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    with replacing(path) as draft:
        _table(rows).to_csv(draft, index=False)


def write_zarr(rows: Sequence[Mapping[str, Any]], path: Path, attrs: Mapping[str, Any]) -> None:
    """Write the columns over the dimension `run`. True and false become 1 and 0."""
    import xarray as xr

    columns = {
        name: column.astype(object).where(column.notna(), "").to_numpy(object)
        if name in TEXT_COLUMNS
        else column.to_numpy(float, na_value=float("nan"))
        for name, column in _table(rows).items()
    }
    dataset = xr.Dataset({name: ("run", values) for name, values in columns.items()}, attrs=attrs)
    with replacing(path) as draft:
        # Format 2, where text and consolidated metadata are both part of the standard.
        dataset.to_zarr(draft, mode="w", zarr_format=2, consolidated=True)


def _table(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(COLUMNS))


def _read(path: Path) -> pd.DataFrame:
    import pandas as pd

    if not path.is_file():
        raise InputError(f"{path} does not exist: `dropcollide run` or `report` writes it")
    table = pd.read_csv(path, dtype=dict.fromkeys(TEXT_COLUMNS, str))
    newer = {key: DEFAULTS.get(key, float("nan")) for key in COLUMNS if key not in table}
    return table.assign(**newer)
