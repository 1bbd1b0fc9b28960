"""Cut and damaged files of every format end in a message, never in a crash or a hang."""

import random
import zipfile

import h5py
import netCDF4
import numpy as np
import pytest
import scipy.io


def write_netcdf(path, values, form):
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.createDimension("time", None)
        file.createDimension("x", values.shape[1])
        file.createVariable("x", "f4", ("x",))[:] = np.arange(values.shape[1])
        u = file.createVariable("u", "f4", ("time", "x"))
        u.units = "m"
        u[:] = values


def write_hdf5(path, values, libver):
    with h5py.File(path, "w", libver=libver) as file:
        file.create_dataset("flow/u", data=values, chunks=(2, 4), compression="gzip").attrs[
            "units"
        ] = "m"


WRITERS = {
    "a.npy": np.save,
    "a.npz": np.savez_compressed,
    "v4.mat": lambda path, values: scipy.io.savemat(path, {"u": values}, format="4"),
    "v5.mat": lambda path, values: scipy.io.savemat(path, {"u": values}),
    "v7.mat": lambda path, values: scipy.io.savemat(path, {"u": values}, do_compression=True),
    "classic.nc": lambda path, values: write_netcdf(path, values, "NETCDF3_CLASSIC"),
    "modern.nc": lambda path, values: write_netcdf(path, values, "NETCDF4"),
    "earliest.h5": lambda path, values: write_hdf5(path, values, "earliest"),
    "latest.h5": lambda path, values: write_hdf5(path, values, "latest"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_file_is_refused(rankfold, field, name):
    WRITERS[name](name, field(6, 8))
    whole = (rankfold.folder / name).read_bytes()
    for length in (30, len(whole) // 2, len(whole) - 1):
        (rankfold.folder / name).write_bytes(whole[:length])
        rankfold.refuses(name, cause="cut short")


@pytest.mark.parametrize("name", WRITERS)
def test_random_damage(rankfold, field, name):
    WRITERS[name](name, field(6, 8))
    whole = (rankfold.folder / name).read_bytes()
    used = [at for at in range(len(whole)) if any(whole[max(at - 4, 0) : at + 1])]
    generator = random.Random(name)
    refused = 0
    for _ in range(40):
        damaged = bytearray(whole)
        for at in generator.sample(used, 3):
            damaged[at] = generator.choice([0, 0x7F, 0xFF, generator.randrange(256)])
        (rankfold.folder / name).write_bytes(damaged)
        done = rankfold.compress(name)
        assert done.returncode in (0, 1, 2) and "panicked" not in done.stderr, done.stderr
        assert (rankfold.folder / "archive.rkf").exists() == (done.returncode == 0)
        refused += done.returncode != 0
    assert refused > 0


@pytest.mark.parametrize(
    ("shape", "length", "cause"),
    [
        ("1," * 65, None, "limit of 64"),
        ("1099511627776,1099511627776", None, "limit of 2^56"),
        ("1,", 1 << 31, "limit of 16 MiB"),
    ],
)
def test_a_header_beyond_a_limit(rankfold, shape, length, cause):
    text = f"{{'descr': '<f4', 'fortran_order': False, 'shape': ({shape})}}".encode()
    start = b"\x93NUMPY\x02\x00" + (length or len(text)).to_bytes(4, "little")
    (rankfold.folder / "a.npy").write_bytes(start + text + bytes(4))
    rankfold.refuses("a.npy", cause=cause)


def test_a_member_that_is_no_array_is_listed(rankfold, field):
    u = field(6, 8)
    np.savez("a.npz", u=u)
    with zipfile.ZipFile("a.npz", "a") as file:
        file.writestr("settings.json", "{}")
    rankfold.reads(u, "a.npz")
    rankfold.refuses("a.npz", "--var", "settings.json", cause="no array")
