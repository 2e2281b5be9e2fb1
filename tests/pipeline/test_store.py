"""The stores that we write by hand, against xarray and Zarr's own reader."""

import json
import shutil
import warnings

import pytest
import xarray as xr
import zarr
from bench import undisturbed
from zarr.storage import ZipStore

from dropcollide import InputError, __version__, open_campaign
from dropcollide.campaign import load_campaign
from dropcollide.case import Case
from dropcollide.pipeline.sharing import export
from dropcollide.storage.store import DamagedStore, read_row, write_run
from dropcollide.store import open_run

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


def test_a_store_in_one_file_opens_anywhere_and_its_damage_is_noticed(tmp_path):
    write_run(run := undisturbed(WALL), path := tmp_path / "run.zarr.zip")
    with warnings.catch_warnings(action="error"):
        xr.testing.assert_equal(xr.open_zarr(ZipStore(path, mode="r")).load(), run)
        xr.testing.assert_equal(xr.open_zarr(f"zip::{path}").load(), run)
    xr.testing.assert_equal(open_run(path), run)
    content, middle = path.read_bytes(), path.stat().st_size // 2
    for damaged in (b"", content[:-9], content[:middle] + b"?" + content[middle + 1 :]):
        path.write_bytes(damaged)
        with pytest.raises(DamagedStore):
            open_run(path)


@pytest.mark.filterwarnings("ignore:Consolidated", "ignore:numpy.ndarray size")
@pytest.mark.parametrize("engine", ["scipy", "netcdf4", "h5netcdf"])
@pytest.mark.parametrize("case", [WALL, Case(3), Case(8, angle=30, tolerance=1e-2)], ids=str)
def test_every_run_can_be_written_as_netcdf(tmp_path, case, engine):
    write_run(undisturbed(case), store := tmp_path / "run.zarr")
    for run in (undisturbed(case), open_run(store), xr.open_zarr(store)):
        run.to_netcdf(tmp_path / "run.nc", engine=engine)
        xr.testing.assert_equal(xr.load_dataset(tmp_path / "run.nc", engine=engine), run)


@pytest.mark.filterwarnings("ignore:Consolidated", "ignore:numpy.ndarray size")
def test_a_run_opens_however_it_was_saved(store, tmp_path):
    run = open_run(store)
    for litter in (".DS_Store", "Thumbs.db", "gap/._c.0"):
        (store / litter).write_text("litter")
    run.to_netcdf(tmp_path / "copy.nc")
    run.to_zarr(tmp_path / "three.zarr")
    xr.open_zarr(store).drop_encoding().to_zarr(tmp_path / "two.zarr", zarr_format=2)
    xr.open_zarr(store).to_zarr(tmp_path / "again.zarr")
    shutil.make_archive(tmp_path / "folder", "zip", tmp_path, store.name)
    shutil.make_archive(tmp_path / "three", "zip", tmp_path / "three.zarr")
    for name in (
        "run.zarr",
        "copy.nc",
        "three.zarr",
        "two.zarr",
        "again.zarr",
        "folder.zip",
        "three.zip",
    ):
        xr.testing.assert_identical(open_run(tmp_path / name), run)


def test_what_is_no_run_is_not_called_damaged(store, tmp_path):
    (tmp_path / "notes.txt").write_text("notes")
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "other.nc", engine="scipy")
    for name, cause in {
        "run": "does not exist. Did you mean .*run.zarr",
        "notes.txt": "is not a run",
        ".": "is not a run",
        "other.nc": "not a whole run: it lacks gap",
    }.items():
        with pytest.raises(InputError, match=cause) as refusal:
            open_run(tmp_path / name)
        assert not isinstance(refusal.value, DamagedStore)


@pytest.mark.filterwarnings("ignore:Consolidated")
def test_a_store_that_zarr_has_edited_opens_and_one_that_is_damaged_does_not(store, tmp_path):
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"]["pe"] = 9
    spoilt = shutil.copytree(store, tmp_path / "spoilt.zarr")
    (spoilt / "zarr.json").write_text(json.dumps(root, indent=2))
    with pytest.raises(DamagedStore):
        open_run(spoilt)
    zarr.open_group(store).attrs["note"] = "mine"
    assert open_run(store).note == "mine"
    with zarr.config.set({"json_indent": None}):
        xr.open_zarr(store).to_zarr(tmp_path / "compact.zarr")
    assert open_run(tmp_path / "compact.zarr").equals(undisturbed(WALL))


@pytest.mark.filterwarnings("ignore:Consolidated")
def test_a_table_is_called_a_table(bench):
    campaign = load_campaign(bench.finished([2, 3], results=str(bench.results)))
    export(campaign, bench.folder / "sent.zip")
    export(campaign, bench.folder / "sent.nc")
    open_campaign(campaign.folder).to_zarr(bench.folder / "mine.zarr")
    tables = [campaign.folder / name for name in ("summary.zarr", "summary.csv", "")]
    for path in [*tables, *(bench.folder / name for name in ("sent.zip", "sent.nc", "mine.zarr"))]:
        with pytest.raises(InputError, match="a campaign's table, for open_campaign"):
            open_run(path)


def test_a_newer_format_is_refused_and_not_taken_for_damage(store):
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"]["format_version"] = 2
    (store / "zarr.json").write_text(json.dumps(root))
    with pytest.raises(InputError, match="needs a newer dropcollide") as refusal:
        read_row(store)
    assert not isinstance(refusal.value, DamagedStore)
