"""One run as a Zarr store, written whole or not at all, and verified when it is read.

The layout is Zarr format 3 with consolidated metadata. Each array is one uncompressed chunk, and
a scalar is its array's fill value, which needs no chunk. Zarr reads a lost chunk as the fill value
without a word, so the root's `manifest` attribute lists the size and CRC-32 of every file.

The files are written directly: `Dataset.to_zarr` takes longer than a collision.
"""

from __future__ import annotations

import json
import math
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dropcollide import __version__
from dropcollide.case.columns import summary_row
from dropcollide.errors import InputError
from dropcollide.storage.containers import BROKEN_ZIP, MISSING, Container, container, write_files
from dropcollide.storage.files import replacing

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
METADATA = "zarr.json"
NOT_FINITE = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}
Json = dict[str, Any]
_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False)


class DamagedStore(InputError):
    """A store that is missing, or is not what was written."""

    def __init__(self, path: Path, fault: str) -> None:
        super().__init__(f"{path} {fault}. Running its campaign makes it again.")
        self.path, self.fault = path, fault

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path, self.fault)


def write_run(dataset: xr.Dataset, path: Path | str, scratch: Path | None = None) -> None:
    """Save a run in place of whatever is at `path`, in one file if that ends in .zip.

    It is put together in `scratch`, if given.
    """
    arrays, files, dimensions = {}, {}, set(dataset.sizes)
    labels = {str(c): dataset.variables[c].dims for c in dataset.coords if c not in dimensions}
    for name, variable in dataset.variables.items():
        arrays[str(name)] = metadata = _array_metadata(variable, {} if name in labels else labels)
        files[f"{name}/{METADATA}"] = _encode(metadata)
        if variable.ndim and variable.size:
            little_endian = variable.values.astype(variable.dtype.newbyteorder("<"), copy=False)
            files[_chunk(str(name), variable.ndim)] = little_endian.tobytes()
    row = {key: plain(value) for key, value in summary_row(dataset).items()}
    root: Json = {
        "zarr_format": 3,
        "node_type": "group",
        "attributes": {
            **{key: plain(value) for key, value in dataset.attrs.items()},
            "format_version": FORMAT_VERSION,
            "code_version": dataset.attrs.get("code_version", __version__),
            # As text, so that the attributes stay flat enough for netCDF.
            "summary": json.dumps(row),
            "manifest": json.dumps({key: [len(b), zlib.crc32(b)] for key, b in files.items()}),
        },
        "consolidated_metadata": {"kind": "inline", "must_understand": False, "metadata": arrays},
    }
    root["attributes"]["checksum"] = float(_checksum(root))  # netCDF-3's integers are too short
    with replacing(Path(path), scratch) as draft:
        write_files(draft, {**files, METADATA: _encode(root)})


def open_store(path: Path) -> xr.Dataset:
    """Load a run into memory, after checking every byte of it."""
    import numpy as np
    import xarray as xr

    with _opened(path) as (store, root):
        files = _read_files(path, store, root)
    variables, coordinates = {}, []
    for name, array in root["consolidated_metadata"]["metadata"].items():
        dtype, shape = np.dtype(array["data_type"]), array["shape"]
        if chunk := files.get(_chunk(name, len(shape))):
            values = np.frombuffer(chunk, dtype.newbyteorder("<")).reshape(shape).astype(dtype)
        else:
            values = np.full(shape, float(array["fill_value"]), dtype)
        coordinates += array["attributes"].pop("coordinates", "").split()
        dimensions = array["dimension_names"]
        if not values.size:  # netCDF-3 allows one empty dimension, and release 0.1.0 wrote four.
            dimensions, values = ["time"], values.ravel()
        variables[name] = (dimensions, values, array["attributes"])
    return tidied(xr.Dataset(variables, attrs=root["attributes"]).set_coords(coordinates))


def tidied(run: xr.Dataset) -> xr.Dataset:
    """Without the store's own attributes, and without true and false, which netCDF lacks."""
    attrs = {
        k: plain(v) for k, v in run.attrs.items() if k not in ("summary", "manifest", "checksum")
    }
    run.attrs = {key: int(v) if isinstance(v, bool) else v for key, v in attrs.items()}
    return run


def is_ours(path: Path) -> bool:
    """Whether this was last written here, however it has fared since, and not by Zarr itself.

    A copy from xarray keeps our attributes, with checksums that do not fit it. But Zarr describes
    an array with fields that we leave out, and which no damage could add.
    """
    try:
        with container(path, METADATA) as store:
            descriptions = list(_descriptions_of_the_gap(store))
    except (*MISSING, *BROKEN_ZIP):
        descriptions = []
    if descriptions:
        return not any("storage_transformers" in description for description in descriptions)
    return (path / "gap" / METADATA).exists() or path.name.endswith(".zarr.zip")


def _descriptions_of_the_gap(store: Container) -> Iterator[Json]:
    """Those that can be read, of the array's own and that in the root."""
    unreadable = (*MISSING, *BROKEN_ZIP, ValueError, KeyError, TypeError)
    with suppress(*unreadable):
        yield dict(json.loads(store.read(f"gap/{METADATA}")))
    with suppress(*unreadable):
        yield dict(json.loads(store.read(METADATA))["consolidated_metadata"]["metadata"]["gap"])


def read_row(path: Path, thorough: bool = False) -> Json:
    """A run's summary row, with None for a missing value, and the `code_version` that wrote it.

    The store's files are checked by their sizes or, if `thorough`, by their contents.
    """
    with _opened(path) as (store, root):
        (_read_files if thorough else _check_sizes)(path, store, root)
        attributes = root["attributes"]
        return json.loads(attributes["summary"]) | {"code_version": attributes["code_version"]}


def checked_files(path: Path) -> dict[str, bytes]:
    with _opened(path) as (store, root):
        return _read_files(path, store, root) | {METADATA: store.read(METADATA)}


def read_histories(path: Path) -> dict[str, Sequence[float]]:
    """A run's variables over time, for a caller that would not wait for xarray or the field."""
    with _opened(path) as (store, root):
        arrays = root["consolidated_metadata"]["metadata"]
        names = [name for name, array in arrays.items() if array["dimension_names"] == ["time"]]
        files = _read_files(path, store, root, only={_chunk(name, 1) for name in names})
    chunks = {name: files.get(_chunk(name, 1), b"") for name in names}
    return {name: struct.unpack(f"<{len(chunk) // 8}d", chunk) for name, chunk in chunks.items()}


def plain(value: Any) -> Any:
    """A value as strict JSON holds it: no NumPy scalar, and None for NaN."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _array_metadata(variable: xr.Variable, labels: dict[str, tuple[Any, ...]]) -> Json:
    """`labels` gives the dimensions of each coordinate that is not a dimension itself."""
    attributes = {key: plain(value) for key, value in variable.attrs.items()}
    if along := [name for name, dims in labels.items() if set(dims) <= set(variable.dims)]:
        attributes["coordinates"] = " ".join(along)
    blank = math.nan if variable.dtype.kind == "f" else variable.dtype.type(0).item()
    fill = blank if variable.ndim else variable.data.item()
    chunk_shape = [max(length, 1) for length in variable.shape]
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": variable.shape,
        "dimension_names": variable.dims,
        "data_type": variable.dtype.name,
        "fill_value": fill if math.isfinite(fill) else NOT_FINITE[str(fill)],
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": chunk_shape}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
        "codecs": [{"name": "bytes", "configuration": {"endian": "little"}}],
        "attributes": attributes,
    }


def _chunk(name: str, ndim: int) -> str:
    return f"{name}/c" + ".0" * ndim


def _encode(document: Json) -> bytes:
    return _ENCODER.encode(document).encode()


def _checksum(root: Json) -> int:
    attributes = {key: value for key, value in root["attributes"].items() if key != "checksum"}
    return zlib.crc32(_encode({**root, "attributes": attributes}))


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Container, Json]]:
    """A store and its root. Whatever is then found amiss in either is raised as damage."""
    try:
        with container(path, METADATA) as store:
            root = json.loads(store.read(METADATA))
            if "partial" in root["attributes"]:  # Tables have format versions of their own.
                raise InputError(f"{path} is a campaign's table, for open_campaign, and not a run")
            if (version := int(root["attributes"]["format_version"])) > FORMAT_VERSION:
                raise InputError(f"{path} has format {version}, which needs a newer dropcollide")
            yield store, root
    except InputError:
        raise
    except MISSING:
        fault = f"is not a whole run: it lacks {METADATA}" if path.exists() else "does not exist"
        raise DamagedStore(path, fault) from None
    except BROKEN_ZIP as error:
        raise DamagedStore(path, f"is damaged: {error}") from None
    except (ValueError, KeyError, TypeError):
        raise DamagedStore(path, f"has a damaged {METADATA}") from None


def _check_sizes(path: Path, store: Container, root: Json) -> None:
    for key, (size, _) in json.loads(root["attributes"]["manifest"]).items():
        try:
            if store.size(key) != size:
                raise DamagedStore(path, f"is damaged: {key} has changed size")
        except MISSING:
            raise DamagedStore(path, f"is damaged: {key} is missing") from None


def _read_files(
    path: Path, store: Container, root: Json, only: set[str] | None = None
) -> dict[str, bytes]:
    if root["attributes"].get("checksum") != _checksum(root):
        raise DamagedStore(path, f"has a damaged {METADATA}")
    files = {}
    for key, (size, checksum) in json.loads(root["attributes"]["manifest"]).items():
        if only is not None and key not in only:
            continue
        try:
            files[key] = content = store.read(key, size)
        except MISSING:
            raise DamagedStore(path, f"is damaged: {key} is missing") from None
        if (len(content), zlib.crc32(content)) != (size, checksum):
            raise DamagedStore(path, f"is damaged: {key} has changed")
    return files
