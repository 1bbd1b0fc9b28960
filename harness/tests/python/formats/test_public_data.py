"""Files from other projects come back as their libraries read them."""

import h5py
import netCDF4
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import xarray as xr


@pytest.mark.parametrize(
    ("name", "variable"),
    [
        ("A1B_north_america.nc", "air_temperature"),
        ("ostia_monthly.nc", "surface_temperature"),
    ],
)
def test_climate_data(rankfold, public_data, name, variable):
    original = xr.load_dataset(public_data / name)
    restored = xr.load_dataset(rankfold.convert(public_data / name, to="out.nc"))
    rankfold.assert_close(restored[variable].values, original[variable].values)
    restored[variable].values = original[variable].values
    xr.testing.assert_identical(restored, original)


def test_arrays(rankfold, public_data):
    rankfold.reads(np.load(public_data / "piv_jet_u.npy"), public_data / "piv_jet_u.npy")
    rankfold.reads(np.load(public_data / "combustion.npy"), public_data / "combustion.npy")
    assert "--time-axis 1" in rankfold.notes
    path = public_data / "kuramoto_sivishinky.mat"
    rankfold.reads(scipy.io.loadmat(path)["uu"], path)
    assert "time is axis 1" in rankfold.notes
    with h5py.File(public_data / "heat_opinf_data.h5") as file:
        rankfold.refuses(file.filename, cause="200 x 627", code=2)
        for name, dataset in file.items():
            rankfold.reads(dataset[:], file.filename, "--var", name, "--time-axis", 1)


def test_text(rankfold, public_data):
    folder = public_data / "piv_text"
    tables = np.stack([np.loadtxt(path, skiprows=1) for path in sorted(folder.iterdir())]).reshape(
        8, 114, 60, 4
    )
    restored = xr.load_dataset(rankfold.convert(folder, "--var", "U,V", to="out.nc"))
    rankfold.assert_close(restored.U.values, tables[..., 2])
    rankfold.assert_close(restored.V.values, tables[..., 3])
    np.testing.assert_array_equal(restored.x, tables[0, :, 0, 0])
    assert restored.U.units == "m/s"
    for name in ("chan180.means", "chan180.reystress"):
        rankfold.reads(np.loadtxt(public_data / name)[:, 1:], public_data / name)


def arrays_in(path):
    if path.suffix == ".npy":
        return {"data": np.load(path)}
    if path.suffix == ".npz":
        return dict(np.load(path))
    return {
        name: value for name, value in scipy.io.loadmat(path).items() if not name.startswith("__")
    }


def test_files_of_other_readers(rankfold, public_data):
    paths = [*public_data.glob("formats/npy/*"), *public_data.glob("formats/mat/*")]
    assert paths
    for path in paths:
        for name, values in arrays_in(path).items():
            cause = (
                "sparse"
                if scipy.sparse.issparse(values)
                else {"c": "complex", "V": "structured", "O": "structured"}.get(values.dtype.kind)
            )
            if cause:
                rankfold.refuses(path, "--var", name, cause=cause)
            else:
                rankfold.reads(values, path, "--var", name)


@pytest.mark.parametrize("name", ["example_1.nc", "example_2.nc", "example_3_maskedvals.nc"])
def test_netcdf_files_of_other_readers(rankfold, public_data, name):
    path = public_data / "formats/netcdf" / name
    with netCDF4.Dataset(path) as original:
        for name, variable in original.variables.items():
            if variable.dtype.kind == "S":
                rankfold.refuses(path, "--var", name, cause="text")
                continue
            with netCDF4.Dataset(rankfold.convert(path, "--var", name, to="out.nc")) as restored:
                assert restored[name].dimensions == variable.dimensions
                rankfold.assert_close(restored[name][:], variable[:])
