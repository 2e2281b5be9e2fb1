"""The stores that we write by hand, against xarray and Zarr's own reader."""

import json
import shutil
import warnings

import pytest
import xarray as xr
from bench import undisturbed

from dropcollide import InputError, __version__
from dropcollide.case import Case
from dropcollide.storage.store import DamagedStore, open_run, read_row, write_run

WALL = Case(8, tolerance=1e-2)


@pytest.fixture
def store(tmp_path):
    write_run(undisturbed(WALL), tmp_path / "run.zarr")
    return tmp_path / "run.zarr"


def files(store):
    return sorted(path for path in store.rglob("*") if path.is_file())


@pytest.mark.parametrize("case", [Case(20), Case(3), Case(8, 1, "pair", 1.5)], ids=lambda c: c.name)
def test_xarray_reads_a_small_store_without_a_warning(tmp_path, case):
    dataset, path = undisturbed(case), tmp_path / "run.zarr"
    write_run(dataset, path)
    with warnings.catch_warnings(action="error"):
        readings = [xr.open_zarr(path).load(), xr.open_zarr(path, consolidated=False).load()]
    for found in (*readings, open_run(path)):
        xr.testing.assert_equal(found, dataset)
        assert found.attrs.items() >= dataset.attrs.items()
        assert (found.attrs["format_version"], found.attrs["code_version"]) == (1, __version__)
        for name, variable in dataset.variables.items():
            assert (found[name].units, found[name].dtype) == (
                variable.attrs["units"],
                variable.dtype,
            )
    assert len(files(path)) <= 30
    assert sum(file.stat().st_size for file in files(path)) <= 1e6


def test_the_loss_or_truncation_of_any_file_is_noticed(store):
    for path in files(store):
        content = path.read_bytes()
        for damage in (path.unlink, lambda: path.write_bytes(content[:-1])):  # noqa: B023
            damage()
            for read in (open_run, read_row):
                with pytest.raises(DamagedStore, match=path.name):
                    read(store)
        path.write_bytes(content)
    assert read_row(store)["d_rb"] == undisturbed(WALL).d_rb


def test_a_changed_byte_in_any_file_is_noticed(store):
    for path in files(store):
        content = path.read_bytes()
        for at in range(0, len(content), len(content) // 7 + 1):
            path.write_bytes(content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :])
            with pytest.raises(DamagedStore):
                open_run(store)
        path.write_bytes(content)


def test_a_failed_write_leaves_the_old_store_and_nothing_else(store, monkeypatch):
    def full(descriptor, content):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError):
        patch.setattr("os.write", full)
        write_run(undisturbed(Case(3)), store)
    assert open_run(store).equals(undisturbed(WALL))
    assert list(store.parent.iterdir()) == [store]


def test_a_run_that_was_read_can_be_written_again(store):
    copy = shutil.copytree(store, store.with_name("copy.zarr"))
    write_run(open_run(store), copy)
    assert open_run(copy).identical(open_run(store))


def test_a_newer_format_is_refused_and_not_taken_for_damage(store):
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"]["format_version"] = 2
    (store / "zarr.json").write_text(json.dumps(root))
    with pytest.raises(InputError, match="needs a newer dropcollide") as refusal:
        read_row(store)
    assert not isinstance(refusal.value, DamagedStore)
