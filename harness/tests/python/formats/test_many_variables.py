"""Variables share what is opened for them. One copy each would soon exceed a limit on files."""

import resource
import subprocess

import h5py
import numpy as np
import pytest
import scipy.io

NAMES = [f"v{index}" for index in range(100)]
MOST_OPEN_FILES = 32


def hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file.create_dataset(name, data=array, chunks=array.shape, compression="gzip")


def netcdf(path, arrays):
    with scipy.io.netcdf_file(path, "w") as file:
        for dimension, length in zip("ab", arrays["v0"].shape, strict=True):
            file.createDimension(dimension, length)
        for name, array in arrays.items():
            file.createVariable(name, "f", ("a", "b"))[:] = array


WRITERS = {
    "npz": lambda path, arrays: np.savez_compressed(path, **arrays),
    "mat": lambda path, arrays: scipy.io.savemat(path, arrays, do_compression=True),
    "h5": hdf5,
    "nc": netcdf,
}


def run_with_few_files(rankfold, *args):
    limit = lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (MOST_OPEN_FILES,) * 2)  # noqa: E731
    done = subprocess.run([rankfold.binary, *args], preexec_fn=limit, capture_output=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("time_axis", [0, 1])
@pytest.mark.parametrize("kind", WRITERS)
def test_a_series_of_files_in_little_memory(rankfold, field, kind, time_axis):
    arrays = {name: field(90, 90) for name in NAMES}
    paths = [f"{part}.{kind}" for part in range(3)]
    for path, steps in zip(paths, np.split(np.arange(90), [50, 51]), strict=True):
        WRITERS[kind](path, {name: each.take(steps, time_axis) for name, each in arrays.items()})
    flags = "--var", ",".join(NAMES), "--time-axis", str(time_axis), "--memory", "4M"
    run_with_few_files(rankfold, "compress", *paths, *flags, "-o", "a.rkf", "--tol", "0")
    run_with_few_files(rankfold, "verify", "a.rkf", "--against", *paths, *flags)
    run_with_few_files(rankfold, "decompress", "a.rkf", "-o", "restored.npz")
    with np.load("restored.npz") as restored:
        for name, array in arrays.items():
            np.testing.assert_array_equal(restored[name], array)


def test_a_plain_method_closes_the_files_of_each_variable(rankfold, field):
    arrays = {name: np.outer(field(8), field(5)) for name in NAMES}
    for part in range(2):
        np.savez(f"{part}.npz", **{name: each[4 * part :][:4] for name, each in arrays.items()})
    flags = "0.npz", "1.npz", "--var", ",".join(NAMES), "--time-axis", "0"
    run_with_few_files(rankfold, "compress", *flags, "-o", "a.rkf", "--rank", "1")
    run_with_few_files(rankfold, "decompress", "a.rkf", "-o", "restored.npz")
    rankfold.assert_close(np.load("restored.npz")["v99"], arrays["v99"])


def test_columns_of_tables(rankfold, field):
    tables = field(3, 20, len(NAMES), dtype="f8")
    paths = [f"{step}.csv" for step in range(len(tables))]
    for path, table in zip(paths, tables, strict=True):
        np.savetxt(path, table, delimiter=",", header=",".join(NAMES), comments="")
    flags = "--var", ",".join(NAMES), "--memory", "200K"
    run_with_few_files(rankfold, "compress", *paths, *flags[:2], "-o", "a.rkf", "--tol", "0")
    run_with_few_files(rankfold, "verify", "a.rkf", "--against", *paths, *flags)
    run_with_few_files(rankfold, "decompress", "a.rkf", "-o", "last.npy", "--var", NAMES[-1])
    np.testing.assert_array_equal(np.load("last.npy"), tables[..., -1])


def test_verify_names_the_one_variable_that_differs(rankfold, field):
    arrays = {name: field(6, 10) for name in NAMES}
    np.savez("a.npz", **arrays)
    np.savez("b.npz", **{**arrays, "v57": 2 * arrays["v57"]})
    assert rankfold.compress("a.npz", "--var", ",".join(NAMES)).returncode == 0
    for memory in "1K", "20K", "1G":
        done = rankfold.run("verify", "archive.rkf", "--against", "b.npz", "--memory", memory)
        assert done.returncode == 1 and done.stderr.count("relative error") == 1, done.stderr
        assert "'v57'" in done.stderr
