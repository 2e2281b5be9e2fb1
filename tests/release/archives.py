"""The results folders that earlier releases wrote."""

import tarfile
from pathlib import Path


def unpack(version, folder):
    with tarfile.open(Path(__file__).with_name(f"{version}.tar.xz")) as archive:
        archive.extractall(folder, filter="data")


def stores():
    files = (path for path in Path("results/runs").rglob("*") if path.is_file())
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in files}
