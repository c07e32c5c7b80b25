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


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def half_written(self, path, **options):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    sl.save(RESULT, tmp_path / "a.nc")
    monkeypatch.setattr(xr.Dataset, "to_netcdf", half_written)
    with pytest.raises(sl.LensError, match=r"a\.nc.*No space"):
        sl.save(RESULT, tmp_path / "a.nc")
    xr.testing.assert_identical(sl.load(tmp_path / "a.nc"), RESULT)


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
