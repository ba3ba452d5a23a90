"""open_elevation."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

import xr_wavegroups as wg

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")


def opened(path, *args, **options):
    with wg.open_elevation(path, *args, **options) as eta:
        assert eta.chunks and eta.units == "m"
        return eta.compute()


def assert_same(eta, sea, atol=1e-6):
    assert eta.dims == sea.dims
    for name in sea.dims:
        np.testing.assert_allclose(eta[name], sea[name], atol=1e-9)
    np.testing.assert_allclose(eta, sea, atol=atol)


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_64BIT", "zarr"])
def test_a_packed_cf_file_in_other_units_and_order(sea, tmp_path, kind):
    dates = xr.date_range("2024-01-01", periods=32, freq="s")
    attrs = {
        "standard_name": "sea_surface_height_above_geoid",
        "units": "cm",
        "grid_mapping": "crs",
    }
    dataset = xr.Dataset(
        {
            "h": (("east", "Time", "north"), 100 * sea.transpose("x", "t", "y").values, attrs),
            "crs": 0,
        },
        {
            "Time": dates,
            "east": ("east", sea.x.values / 1e3, {"units": "km"}),
            "north": sea.y.values,
        },
    ).assign(depth=lambda d: (("east", "north"), np.full((60, 48), 30.0)))
    dataset.h.encoding = {"dtype": "i2", "scale_factor": 0.1, "_FillValue": -32768}
    path = tmp_path / "sea"
    dataset.to_zarr(path) if kind == "zarr" else dataset.to_netcdf(path, format=kind)
    eta = opened(path)
    assert_same(eta, sea, 6e-4)
    assert (eta.time == dates).all() and "crs" in eta.coords
    assert eta.wavegroups.spectrum3d().omega.units == "rad s-1"


@pytest.mark.parametrize("turn", [0, 25])
def test_xbeach(sea, tmp_path, turn):
    z = (sea.x.values + 1j * sea.y.values[:, None]) * np.exp(1j * np.radians(turn))
    named = {"standard_name": "sea_surface_height_above_sea_level", "units": "m"}
    wet = sea.where(sea.x < 400).astype("f4")
    dataset = xr.Dataset(
        {
            "zs": (("globaltime", "ny", "nx"), wet.values, named),
            "point_zs": (("pointtime", "points"), sea.values[:, 5, :3], named),
            "pointx": ("points", [0.0, 5, 9], {"standard_name": "projection_x_coordinate"}),
            "pointy": ("points", [3.0, 1, 8], {"standard_name": "projection_y_coordinate"}),
            "globalx": (("ny", "nx"), z.real, {"units": "m"}),
            "globaly": (("ny", "nx"), z.imag, {"units": "m"}),
        },
        {name: (name, sea.t.values, {"units": "s"}) for name in ("globaltime", "pointtime")},
    )
    dataset.to_netcdf(tmp_path / "xb.nc", encoding={"zs": {"_FillValue": np.finfo("f4").min}})
    eta = opened(tmp_path / "xb.nc")
    assert eta.dims == ("t", "y", "x")
    np.testing.assert_allclose(
        eta.wavegroups.group_statistics().area, wet.wavegroups.group_statistics().area
    )
    gauges = opened(tmp_path / "xb.nc", "point_zs").wavegroups.local_height()
    np.testing.assert_array_equal(gauges.isel(station=1), sea[:, 5, 1].wavegroups.local_height())

    dataset.isel(ny=[7]).to_netcdf(tmp_path / "flume.nc")
    flume = opened(tmp_path / "flume.nc").wavegroups.spectrum3d().squeeze()
    np.testing.assert_allclose(flume, wet.isel(y=7).wavegroups.spectrum3d(), 1e-4, 1e-6)


@pytest.mark.parametrize("fps", [4.0, None])
def test_wass_without_times(sea, tmp_path, fps):
    x, y = np.meshgrid(1e3 * sea.x, 1e3 * sea.y)
    values = 1e3 * sea.values
    values[3] = 9.969209968386869e36  # a frame that was never written
    mm = {"units": "millimeter"}
    xr.Dataset(
        {
            "Z": (("count", "X", "Y"), values, mm),
            "X_grid": (("X", "Y"), x, mm),
            "Y_grid": (("X", "Y"), y, mm),
            "time": ("count", np.zeros(32, "f4"), {"units": "seconds"}),
        },
        {"count": ("count", np.arange(32), {"units": "steps"})},
    ).to_netcdf(tmp_path / "wass.nc")
    if fps:
        with netCDF4.Dataset(tmp_path / "wass.nc", "a") as file:
            file.createGroup("meta").fps = fps
        assert_same(opened(tmp_path / "wass.nc"), sea.where(sea.t != 3).assign_coords(t=sea.t / 4))
    else:
        with pytest.warns(UserWarning, match="counted in frames"):
            eta = opened(tmp_path / "wass.nc")
        assert eta.wavegroups.spectrum3d().omega.units == "rad frame-1"


def test_longitude_and_latitude_stay_the_positions(sea, tmp_path):
    eta = sea.assign_coords(x=sea.x.values / 1e5, y=50 + sea.y.values / 1e5).rename(
        x="lon", y="lat"
    )
    eta.to_netcdf(tmp_path / "sea.nc")
    result = opened(tmp_path / "sea.nc")
    assert result.dims == ("t", "y", "x")
    xr.testing.assert_allclose(
        result.wavegroups.group_statistics(), eta.wavegroups.group_statistics()
    )


@pytest.mark.parametrize(
    "parts", [[slice(20, 32), slice(0, 9), slice(9, 20)], list(range(32))[::-1]]
)
def test_many_files_are_joined_in_time_order(sea, tmp_path, parts):
    for number, part in enumerate(parts):
        sea.isel(t=part).to_netcdf(tmp_path / f"part{number}.nc")
    assert_same(opened(tmp_path / "part*.nc"), sea)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (lambda e: e[8:], "overlap"),
        (lambda e: e[16:].assign_coords(x=e.x + 1), "not on the grid"),
        (lambda e: e[16:, :9], "not on the grid"),
    ],
)
def test_files_of_different_records_are_refused(sea, tmp_path, second, message):
    sea[:16].to_netcdf(tmp_path / "a.nc")
    second(sea).to_netcdf(tmp_path / "b.nc")
    with pytest.raises(ValueError, match=message):
        wg.open_elevation([tmp_path / "a.nc", tmp_path / "b.nc"])


def test_several_candidates_are_listed(sea, tmp_path):
    xr.Dataset({"raw": sea, "filtered": sea.copy(data=2 * sea.values)}).to_netcdf(
        tmp_path / "two.nc"
    )
    with pytest.raises(ValueError, match=r"\['raw', 'filtered'\].*variable="):
        wg.open_elevation(tmp_path / "two.nc")
    assert_same(opened(tmp_path / "two.nc", "raw", chunks=5), sea)


@pytest.mark.parametrize(
    "kind", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA"]
)
@pytest.mark.parametrize("unlimited", [[], ["t"]])
def test_a_truncated_file_is_refused(sea, tmp_path, kind, unlimited):
    path = tmp_path / "cut.nc"
    sea.to_netcdf(path, format=kind, engine="netcdf4", unlimited_dims=unlimited)
    assert_same(opened(path), sea)
    path.write_bytes(path.read_bytes()[:-20000])
    with pytest.raises(ValueError, match="truncated"):
        wg.open_elevation(path)


def test_one_row_and_sheared_grids_keep_y_before_x(sea, tmp_path):
    sea[:, :1].T.to_netcdf(tmp_path / "row.nc")
    assert_same(opened(tmp_path / "row.nc"), sea[:, :1])
    x, y = np.meshgrid(sea.x, sea.y)
    coords = {"xc": (("j", "i"), x + 0.3 * y), "yc": (("j", "i"), y)}
    xr.DataArray(sea.values, coords, ("t", "j", "i"), "zeta").to_netcdf(tmp_path / "sheared.nc")
    np.testing.assert_array_equal(opened(tmp_path / "sheared.nc"), sea)
