"""Datasets to netCDF files and back, and from a Dataset back to scikit-rf."""

import io
import re
from numbers import Number

import numpy as np
import xarray as xr
from skrf.network import Network

from ..checks.errors import LensError, shown, warn_validity
from ..quantities import units
from .atomic import replacing
from .text import PathLike, as_path, readable

FORMAT_VERSION = 1
_VERSION_KEY = "skrf_lens_format_version"
# netCDF readers disagree about complex numbers, so each is stored as two real variables.
_PARTS = ("real", "imag")
_PART_KEY = "complex_variable"
# An extension that promises something other than netCDF or HDF5. "lens_0.5mm" has none.
_OTHER_FORMAT = re.compile(r"\.(?!(nc4?|(net)?cdf4?|h5|hdf5?)$)[a-z][a-z\d]*", re.IGNORECASE)


def save(dataset: xr.Dataset, path: PathLike) -> None:
    """Write a Dataset to a netCDF file. If that fails, a file already at `path` stays whole."""
    if not isinstance(dataset, xr.Dataset):
        raise LensError(f"dataset={shown(dataset)} is not an xarray Dataset; save(dataset, path).")
    _check_attributes(dataset.attrs, "the Dataset")
    stored: dict[str, xr.Variable] = {}
    coords = set(map(str, dataset.coords))
    for name, variable in dataset.variables.items():
        values, attrs = variable.data, dict(variable.attrs)
        if hasattr(values, "m_as"):
            values, attrs["units"] = values.magnitude, format(values.units, "D")
        elif "units" in attrs and not isinstance(attrs["units"], str):
            attrs["units"] = format(attrs["units"], "D")
        _check_attributes(attrs, f"the variable {name!r}")
        if not np.iscomplexobj(values):
            stored[str(name)] = xr.Variable(variable.dims, np.asarray(values), attrs)
            continue
        for part in _PARTS:
            key = f"{name}_{part}"
            if key in dataset.variables:
                raise LensError(
                    f"The complex {name!r} is stored as {key!r}, so rename your {key!r}."
                )
            stored[key] = xr.Variable(
                variable.dims, getattr(values, part), attrs | {_PART_KEY: name}
            )
            coords |= {key} if name in dataset.coords else set()
    flat = xr.Dataset(stored, attrs=dataset.attrs | {_VERSION_KEY: FORMAT_VERSION})
    try:
        image = _file_image(flat.set_coords(coords & set(stored)))
    except (TypeError, ValueError) as error:
        raise LensError(f"{path}: netCDF cannot hold this Dataset: {error}") from error
    with replacing(path) as scratch:
        scratch.write_bytes(image)
    if _OTHER_FORMAT.fullmatch(suffix := as_path(path).suffix):
        warn_validity(
            f"{path} holds netCDF, which is all that save writes, so a program that expects a "
            f"{suffix} file will not read it. Name it .nc. For other formats there are "
            "to_network(dataset).write_touchstone and dataset.to_dataframe().to_csv."
        )


def _file_image(dataset: xr.Dataset) -> memoryview:
    """The bytes of the file, made in memory: HDF5 crashes the process if a write to disk fails."""
    import h5netcdf  # It loads HDF5, which `import skrf_lens` does without.

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        dataset.dump_to_store(xr.backends.H5NetCDFStore(file))
    return buffer.getbuffer()


def load(path: PathLike) -> xr.Dataset:
    """Read a file that `save` wrote, wholly into memory."""
    file = readable(path)
    try:
        with xr.open_dataset(file, engine="h5netcdf", decode_timedelta=False) as opened:
            result = opened.load()
    except Exception as error:  # HDF5 reports damage in many ways.
        raise LensError(f"{file}: is not a netCDF-4 file, or is damaged ({error}).") from error
    version = result.attrs.pop(_VERSION_KEY, None)
    if not isinstance(version, int | np.integer):
        raise LensError(f"{file}: was not written by skrf_lens.save. Open it with xarray.")
    if version > FORMAT_VERSION:
        raise LensError(
            f"{file}: has format version {version}, and this skrf_lens reads up to "
            f"{FORMAT_VERSION}. Install a newer one."
        )
    variables, coords = {}, []
    for name, variable in result.variables.items():
        key = variable.attrs.pop(_PART_KEY, name)
        if key != name:
            if not all(f"{key}_{part}" in result.variables for part in _PARTS):
                raise LensError(f"{file}: holds only one part of the complex {key!r}.")
            real = result[f"{key}_real"].values
            values = real.astype(np.result_type(real, np.complex64))
            values.imag = result[f"{key}_imag"].values
            variable = xr.Variable(variable.dims, values, variable.attrs)
        variables[key] = variable
        coords += [key] if name in result.coords else []
    return xr.Dataset(variables, attrs=result.attrs).set_coords(coords).drop_encoding()


def to_network(dataset: xr.Dataset, *, name: str | None = "lens") -> Network:
    """What `LensAntenna.network` gives, from the result of a sweep."""
    dims = ("frequency", "port_out", "port_in")
    if (
        isinstance(dataset, xr.Dataset)
        and "frequency" in dataset.coords
        and not dataset.frequency.ndim
    ):
        dataset = dataset.expand_dims("frequency")
    if (
        not isinstance(dataset, xr.Dataset)
        or "s" not in dataset
        or set(dataset.s.dims) != set(dims)
    ):
        raise LensError(
            f"{shown(dataset)} has no s(frequency, port_out, port_in). "
            "to_network takes the result of LensAntenna.sweep."
        )
    hertz = units.frequencies(
        dataset.frequency.assign_attrs({"units": "Hz"} | dataset.frequency.attrs)
    )
    s = dataset.s.transpose(*dims).data
    s = np.array(getattr(s, "magnitude", s))
    z0 = np.full(s.shape[:2], units.ETA0)
    network = Network(frequency=units.skrf_frequency(hertz), s=s, z0=z0, name=name)
    if "feed" in dataset.dims and dataset.sizes["feed"] == network.nports - 1:
        network.port_names = [*map(str, dataset.feed.values), "aperture"]
    return network


def _check_attributes(attrs: dict, owner: str) -> None:
    for name, value in attrs.items():
        plain = isinstance(value, str | Number | np.ndarray | list | tuple)
        if not plain or isinstance(value, bool):
            raise LensError(
                f"The attribute {name!r} of {owner} is {shown(value)}, but netCDF holds only text "
                "and numbers. Store it as a string."
            )
