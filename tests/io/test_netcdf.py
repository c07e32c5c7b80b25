import subprocess
import sys

import pytest
import xarray as xr
from support import plate_lens

import skrf_lens as sl

ANTENNA = sl.LensAntenna(plate_lens())
RESULT = ANTENNA.sweep(["9.5 GHz", "10 GHz"])


@pytest.mark.parametrize(
    "dataset",
    [
        RESULT,
        RESULT.isel(frequency=0),
        RESULT.assign_attrs(note="Größe <5 °C>"),
        ANTENNA.pattern("10 GHz"),
        ANTENNA.lens.plates(),
        sl.tolerance_study(ANTENNA, trials=2),
    ],
    ids=range(6),
)
def test_a_dataset_comes_back_whole(tmp_path, dataset):
    sl.save(dataset, tmp_path / "lens_0.5mm.nc")
    loaded = sl.load(tmp_path / "lens_0.5mm.nc")
    xr.testing.assert_identical(loaded, dataset)
    assert all(loaded[name].dtype == dataset[name].dtype for name in dataset)


def test_any_engine_sees_real_numbers_and_a_version(tmp_path):
    sl.save(RESULT, tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc", engine="h5netcdf") as raw:
        assert raw.attrs["skrf_lens_format_version"] == 1
        assert (raw.s_real + 1j * raw.s_imag == RESULT.s).all()
    assert sl.to_network(sl.load(tmp_path / "a.nc").isel(frequency=1)) == ANTENNA.network("10 GHz")


@pytest.mark.parametrize("fault", [None, True, {"a": 1}, [[1], [2, 3]]])
def test_a_failed_write_leaves_the_old_file_whole(tmp_path, fault):
    sl.save(RESULT, tmp_path / "a.nc")
    with pytest.raises(sl.LensError, match="netCDF"):
        sl.save(RESULT.assign_attrs(mine=fault), tmp_path / "a.nc")
    assert [file.name for file in tmp_path.iterdir()] == ["a.nc"]
    xr.testing.assert_identical(sl.load(tmp_path / "a.nc"), RESULT)


@pytest.mark.skipif(sys.platform == "win32", reason="caps the size of files as Unix does")
def test_a_full_disk_leaves_the_old_file_whole(tmp_path):
    script = """
import resource, sys, skrf_lens as sl
result = sl.load(sys.argv[1])
for size in (0, 2_000, 10_240, 20_480):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
    try:
        sl.save(result.assign_attrs(note="new"), sys.argv[1])
    except sl.LensError as error:
        print(error)
"""
    path = tmp_path / "a.nc"
    sl.save(RESULT, path)
    done = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == 4 * f"{path}: cannot be written: File too large.\n"
    assert list(tmp_path.iterdir()) == [path]
    xr.testing.assert_identical(sl.load(path), RESULT)


def test_files_that_are_not_ours_are_named(tmp_path):
    path = tmp_path / "a.nc"
    for attrs, message in (({}, "not written by"), ({"skrf_lens_format_version": 2}, "version 2")):
        xr.Dataset(attrs=attrs).to_netcdf(path, engine="h5netcdf")
        with pytest.raises(sl.LensError, match=message):
            sl.load(path)
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(sl.LensError, match="damaged"):
        sl.load(path)
    with pytest.raises(sl.LensError, match=r"LensAntenna\.sweep"):
        sl.to_network(ANTENNA.lens.profile())


@pytest.mark.parametrize("name", ["beam.cut", "beam.FFD", "lens.s2p", "gain.csv", "gain.mat"])
def test_a_name_that_promises_another_format_is_warned_of(tmp_path, name):
    data = xr.Dataset({"gain": 12.0})
    with pytest.warns(sl.ValidityWarning, match=f"{name} holds netCDF"):
        sl.save(data, tmp_path / name)
    assert sl.load(tmp_path / name).equals(data)


@pytest.mark.parametrize("name", ["beam", "lens_0.5mm", "beam.cut.NC", "beam.h5", "beam.nc4"])
def test_any_other_name_is_taken_in_silence(tmp_path, name):
    sl.save(xr.Dataset({"gain": 12.0}), tmp_path / name)
    assert sl.load(tmp_path / name).gain == 12
