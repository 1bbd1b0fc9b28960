"""`rankfold factors` against numpy's SVD of the decoded values. Unless named, data is synthetic."""

import netCDF4
import numpy as np
import pytest
import xarray


def with_spectrum(values, steps, grid, seed=0):
    generator = np.random.default_rng(seed)
    left, right = (
        np.linalg.qr(generator.normal(size=(size, len(values))))[0]
        for size in (steps, int(np.prod(grid)))
    )
    return ((left * values) @ right.T).reshape(steps, *grid)


def pack(rankfold, source, *flags):
    """Compresses a file or an array, and returns the decoded values."""
    if isinstance(source, np.ndarray):
        np.save("in.npy", source)
        source = "in.npy"
    done = rankfold.run("compress", source, "-o", "a.rkf", "--force", *(flags or ["--tol", 1e-6]))
    assert done.returncode == 0, done.stderr
    rankfold.run("decompress", "a.rkf", "-o", "out.npy", "--force").check_returncode()
    return np.load("out.npy")


def factors(rankfold, *flags):
    done = rankfold.run("factors", "a.rkf", "-o", "f.npz", "--force", *flags)
    assert done.returncode == 0, done.stderr
    rankfold.notes = done.stderr
    assert "converge" not in done.stderr
    return dict(np.load("f.npz"))


def refusal(rankfold, *flags):
    done = rankfold.run("factors", "a.rkf", "-o", "refused.npz", *flags)
    assert done.returncode in (1, 2) and not (rankfold.folder / "refused.npz").exists()
    return done.stderr


def check(found, decoded, rank, weights=1.0, center=False, within=None):
    """`decoded` has NaN where data is missing."""
    within = within or (2e-6 if decoded.dtype == "f4" else 1e-8)
    grid = decoded.shape[1:]
    assert found["modes"].shape == (rank, *grid) and found["modes"].dtype == decoded.dtype
    kept = np.isfinite(decoded).all(0)
    assert (np.isnan(found["modes"]) == ~kept).all()
    data, root = decoded[:, kept].astype("f8"), np.sqrt(np.broadcast_to(weights, grid)[kept])
    assert ("mean" in found) == center
    if center:
        np.testing.assert_allclose(found["mean"][kept], data.mean(0), within, within * data.std())
        assert np.isnan(found["mean"][~kept]).all()
        data -= data.mean(0)
    u, values, _ = np.linalg.svd(data * root, full_matrices=False)
    np.testing.assert_allclose(found["singular_values"], values[:rank], within)
    shares = (values / values[0]) ** 2
    np.testing.assert_allclose(found["energy_share"], shares[:rank] / shares.sum(), within)
    u = u[:, :rank] * np.sign((u[:, :rank] * found["coefficients"]).sum(0))
    assert np.linalg.norm(found["coefficients"] - u, axis=0).max() < within
    modes = found["modes"][:, kept].astype("f8")
    assert abs((modes * root) @ (modes * root).T - np.eye(rank)).max() < within
    # The regression of the data on its coefficients gives the modes, even where a weight is 0.
    later = data - u[:, :1] @ (u[:, :1].T @ data)
    expected = np.vstack([u[:, :1].T @ data, u[:, 1:].T @ later]) / values[:rank, None]
    assert (np.linalg.norm(modes - expected, axis=1) < within * np.linalg.norm(modes, axis=1)).all()
    assert (modes.max(1) >= -modes.min(1)).all()


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(("steps", "grid"), [(150, (12, 20)), (400, (9, 10))])
def test_a_slow_spectrum(rankfold, dtype, steps, grid):
    decoded = pack(rankfold, with_spectrum(np.arange(1, 91) ** -0.2, steps, grid).astype(dtype))
    check(factors(rankfold, "--rank", 6), decoded, 6)


def test_noise_needs_restarts(rankfold):
    decoded = pack(rankfold, np.random.default_rng(0).normal(size=(300, 320)), "--tol", 1e-2)
    check(factors(rankfold, "--rank", 2), decoded, 2)


def test_singular_values_over_ten_decades(rankfold):
    data = with_spectrum(10.0 ** -np.arange(0, 15, 0.5), 80, (10, 12))
    decoded = pack(rankfold, data, "--tol", 1e-14)
    check(factors(rankfold, "--rank", 21), decoded, 21, within=1e-4)


@pytest.mark.parametrize(("dtype", "mean"), [("f4", 300), ("f8", 1e4)])
@pytest.mark.parametrize("center", [False, True])
def test_a_dominant_mean(rankfold, dtype, mean, center):
    data = (mean + with_spectrum(np.arange(1, 61) ** -0.5, 100, (12, 20))).astype(dtype)
    decoded = pack(rankfold, data, "--max-error", 1e-4)
    check(factors(rankfold, "--rank", 8, *["--center"] * center), decoded, 8, center=center)


@pytest.mark.parametrize("size", [1e-300, 1e300])
def test_the_ends_of_the_range(rankfold, size):
    pack(rankfold, with_spectrum(size * 0.7 ** np.arange(9), 30, (40,)))
    found = factors(rankfold, "--rank", 3)
    np.testing.assert_allclose(found["singular_values"] / size, [1, 0.7, 0.49], 1e-5)


def test_blocks_of_steps_give_what_the_whole_gives(rankfold):
    decoded = pack(rankfold, with_spectrum(0.8 ** np.arange(40), 140, (50, 45)).astype("f4"))
    found = factors(rankfold, "--rank", 3, "--memory", "200K", "--steps", "7:", "--center")
    check(found, decoded[7:], 3, center=True)


@pytest.mark.parametrize("data", [np.full((9, 4), 0.1), np.outer(np.arange(50), np.arange(60.0))])
def test_more_modes_than_the_data_has_are_orthonormal(rankfold, data):
    pack(rankfold, data)
    found, rank = factors(rankfold, "--center"), min(20, *data.shape)
    np.testing.assert_allclose(found["modes"] @ found["modes"].T, np.eye(rank), atol=1e-13)
    np.testing.assert_allclose(found["energy_share"][0], float(np.ptp(data) > 0), atol=1e-9)
    np.testing.assert_allclose(found["energy_share"][1:], 0, atol=1e-9)


@pytest.fixture
def ocean(rankfold):
    """Land is marked in three ways. Returns the decoded values, with NaN there."""
    data = 280 + with_spectrum(9 * 0.8 ** np.arange(25), 40, (7, 9))
    data[:, 0, :3], data[:, 3, 4], data[:, 5, 1:3] = np.nan, -999, 5000
    area = np.random.default_rng(1).uniform(1, 9, (9, 7))
    area[:3, 0] = np.nan
    xarray.Dataset(
        {
            "sst": (("time", "lat", "x"), data.astype("f4"), {"valid_max": np.float32(400)}),
            "area": (("x", "lat"), area),
        },
        {"time": np.arange(40) ** 1.5, "lat": np.linspace(-90, 60, 7), "x": np.arange(9) ** 2},
    ).to_netcdf("in.nc", encoding={"sst": {"_FillValue": -999}, "area": {"_FillValue": 1e20}})
    decoded = pack(rankfold, "in.nc", "--var", "all", "--max-error", 1e-3)
    return np.where((decoded > 0) & (decoded < 400), decoded, np.nan)


def test_land_and_times(rankfold, ocean):
    found = factors(rankfold, "--rank", 4, "--center", "--steps", "5:30")
    assert np.isnan(found["mean"]).sum() == 6
    check(found, ocean[5:30], 4, center=True)
    np.testing.assert_array_equal(found["times"], (np.arange(40) ** 1.5)[5:30])


def test_each_source_of_weights(rankfold, ocean):
    with xarray.open_dataset("in.nc") as source:
        area, lat, x = source.area.values.T, source.lat.values[:, None], source.x.values
    np.save("rows.npy", np.arange(7))
    np.save("grid.npy", np.asfortranarray(area))
    cosine, width = np.cos(np.radians(lat)).round(15), np.trapezoid(np.eye(9), x)
    for sources, weights in [
        (["area"], area),
        (["in.nc:area"], area),
        (["grid.npy"], area),
        (["rows.npy"], np.arange(7)[:, None]),
        (["cos(lat)", "width(x)"], cosine * width),
    ]:
        found = factors(rankfold, "--rank", 4, "--center", *(f"--weights={s}" for s in sources))
        check(found, ocean, 4, weights, center=True)
        np.testing.assert_allclose(found["weights"], np.broadcast_to(weights, (7, 9)), 1e-12)


def test_bad_weights(rankfold, ocean):
    for weights, cause in [
        (np.r_[np.ones(8), -1], "-1e0 at [8]"),
        (np.r_[np.ones(8), np.inf], "inf at [8]"),
        (np.r_[np.ones(8), np.nan], "NaN at [0, 8]"),
        (np.zeros(9), "are 0 wherever"),
        (np.ones((9, 7)), "shape [9, 7]"),
    ]:
        np.save("w.npy", weights)
        assert cause in refusal(rankfold, "--weights", "w.npy")
    assert '"area"' in refusal(rankfold, "--weights", "volume")
    assert "only the axes" in refusal(rankfold, "--weights", "time")
    with xarray.open_dataset("in.nc") as source:
        source.area[:, ::-1].to_netcdf("flipped.nc")
    assert "another order" in refusal(rankfold, "--weights", "flipped.nc:area")
    pack(rankfold, with_spectrum([2, 1], 9, (5, 5)))
    np.save("w.npy", np.ones(5))
    assert "several ways" in refusal(rankfold, "--weights", "w.npy")


def test_a_mask_that_changes(rankfold):
    data = with_spectrum(0.7 ** np.arange(12), 30, (6, 8))
    data[17, 2, 5] = data[:4, 1, 1] = np.nan
    decoded = pack(rankfold, data)
    message = refusal(rankfold, "--steps", "4:")
    assert "[2, 5]" in message and "none at step 17" in message and "--skip-gaps" in message
    check(factors(rankfold, "--rank", 3, "--skip-gaps"), decoded, 3)
    assert "2 points" in rankfold.notes
    data[20] = np.nan
    pack(rankfold, data)
    assert "no point" in refusal(rankfold, "--skip-gaps")


def test_plain_factors_are_exported_or_centred(rankfold):
    data = 3 + with_spectrum(0.7 ** np.arange(12), 30, (6, 8))
    decoded = pack(rankfold, data, "--method", "svd", "--rank", 8)
    assert factors(rankfold).keys() == {"singular_values", "coefficients", "modes"}
    assert "--rank is for stream" in refusal(rankfold, "--rank", 3)
    check(factors(rankfold, "--rank", 3, "--center"), decoded, 3, center=True)


def test_the_eofs_of_ostia(rankfold, public_data):
    path = public_data / "ostia_monthly.nc"
    decoded = pack(rankfold, path, "--max-error", 0.01)
    with netCDF4.Dataset(path) as source:
        cosine = np.cos(np.radians(np.asarray(source["latitude"][:], "f8")))[:, None]
        decoded[source["surface_temperature"][:].mask] = np.nan
        times = source["time"][:]
    found = factors(rankfold, "--rank", 10, "--center", "--weights", "cos(latitude)")
    check(found, decoded, 10, cosine, center=True)
    np.testing.assert_array_equal(found["times"], times)
    check(factors(rankfold, "--rank", 10), decoded, 10)
