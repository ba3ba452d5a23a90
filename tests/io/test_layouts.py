"""What netCDF files say: groups, flags, meshes, ranges, times, reference systems and URLs."""

import fsspec
import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr

import xr_wavegroups as wg

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")


def saved(data, folder, **options):
    data.to_netcdf(folder / "a.nc")
    with wg.open_elevation(folder / "a.nc", **options) as eta:
        return eta.compute()


def areas(eta):
    return np.sort(eta.wavegroups.group_statistics(0.8).area.values)


def test_swot_groups(sea, tmp_path):
    frame, dims = sea[0], ("num_lines", "num_pixels")
    lon, lat = np.meshgrid(359.99 + sea.x / 1e5, 40 + sea.y / 1e5)
    hill = 50 + np.sin(frame.x / 200) + 0 * frame
    for side, scale in (("left", 1), ("right", 2)):
        xr.Dataset(
            {
                "ssh_karin_2": (dims, (scale * frame + hill).values, {"units": "m"}),
                "mean_sea_surface_cnescls": (dims, hill.transpose(*frame.dims).values),
                "ssh_karin_2_qual": (dims, np.uint32(2**31) * (frame > 2).values),
                "time": (dims[0], np.arange(48.0), {"units": "seconds since 2000-01-01"}),
            },
            {"longitude": (dims, lon % 360), "latitude": (dims, lat)},
        ).to_netcdf(tmp_path / "a.nc", group=side, mode="w" if scale == 1 else "a")
    with pytest.raises(ValueError, match=r"\['left', 'right'\].*group="):
        wg.open_elevation(tmp_path / "a.nc")
    eta = wg.open_elevation(tmp_path / "a.nc", group="right")
    np.testing.assert_allclose(eta, 2 * frame.where(frame <= 2), atol=1e-9)


def test_cdip_times_and_flags(tmp_path):
    up, flags = np.sin(np.arange(500, dtype="f4")), np.ones((2, 500), "i1") * [[2], [0]]
    up[7], flags[0, 9], flags[1, 11] = -999.99, 4, 1
    buoy = xr.Dataset(
        {
            "xyzZDisplacement": ("xyzCount", up, {"units": "meter"}),
            "xyzFlagPrimary": ("xyzCount", flags[0]),
            "xyzFlagSecondary": ("xyzCount", flags[1]),
            "xyzStartTime": ((), 86400 + 133, {"units": "seconds since 1970-01-01"}),
            "xyzFilterDelay": 133.0,
            "xyzSampleRate": np.float32(1.28),
        }
    )
    eta = saved(buoy, tmp_path)
    assert np.flatnonzero(eta.isnull()).tolist() == [7, 9, 11]
    assert eta.time[128] == np.datetime64("1970-01-02T00:01:40")


@pytest.mark.parametrize("on", ["node", "face"])
def test_a_ugrid_mesh_keeps_its_own_connectivity(tmp_path, on):
    """Two basins, parted by a wall one cell thick, which positions alone would not show."""
    j, i = np.mgrid[:8, :10]
    first = (10 * j + i)[:-1, :-1][i[:-1, :-1] != 4]
    faces = first[:, None] + [0, 1, 11, 10]
    mesh = {"cf_role": "mesh_topology", "node_coordinates": "px py", "face_node_connectivity": "f"}
    count = 80 if on == "node" else len(faces)
    data = xr.Dataset(
        {
            "mesh": ((), 0, mesh),
            "f": (("face", "corner"), faces + 1, {"start_index": 1}),
            "px": ("node", 2.0 * i.ravel(), {"standard_name": "projection_x_coordinate"}),
            "py": ("node", 3.0 * j.ravel(), {"standard_name": "projection_y_coordinate"}),
            "elevation": (on, np.full(count, -20.0)),
            "zeta": (("time", on), np.ones((3, count))),
        },
        {"time": [0.0, 1, 2]},
    )
    eta = saved(data, tmp_path)
    assert eta.name == "zeta" and eta.dims == ("t", "node")
    table = eta[0].rename("local_height").wavegroups.group_statistics(hs=0.5)
    np.testing.assert_allclose(table.area, [8 * 21] * 2)
    with pytest.raises(ValueError, match="no time axis"):
        saved(data.assign(depth=data.zeta).drop_vars("zeta"), tmp_path)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_64BIT", "zarr"])
def test_urls(sea, tmp_path, form):
    path = tmp_path / "a b"
    sea.to_zarr(path) if form == "zarr" else sea.to_netcdf(path, format=form)
    fsspec.filesystem("memory").put(str(path), f"/{form}", recursive=True)
    for url in (path.as_uri(), f"memory://{form}"):
        np.testing.assert_array_equal(wg.open_elevation(url), sea)
    with pytest.raises(FileNotFoundError):
        wg.open_elevation("memory://absent.nc")


@pytest.mark.parametrize(
    "limits", [{"valid_range": [-9000, 9000]}, {"valid_min": -9000, "valid_max": 9000}]
)
def test_limits_and_default_fills_of_packed_values(sea, tmp_path, limits):
    sea.coords.to_dataset().to_netcdf(tmp_path / "a.nc")
    packed = np.rint(1000 * sea.values).astype("i2")
    packed[0, 0, :2] = 20000, -20000
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as file:
        eta = file.createVariable("eta", "i2", sea.dims)
        eta[:-1] = packed[:-1]
        eta.setncatts({"scale_factor": 0.001, **{k: np.int16(v) for k, v in limits.items()}})
    expected = np.where(abs(packed) > 9000, np.nan, packed / 1000)
    expected[-1] = np.nan
    np.testing.assert_allclose(wg.open_elevation(tmp_path / "a.nc"), expected, atol=1e-6)
    with xr.open_dataset(tmp_path / "a.nc") as raw:
        assert float(raw.eta.wavegroups.hs()) == pytest.approx(4 * np.nanstd(expected), rel=1e-3)


@pytest.mark.parametrize(
    ("name", "scale", "start", "units"),
    [
        ("t", 1, 0, "seconds since start of run"),
        ("t", 1 / 86400, 738000, "days since 0000-00-00"),
        ("t", 1 / 60, 0, "Minutes"),
        ("time_ms", 1000, 0, None),
    ],
)
def test_times_come_out_in_seconds(sea, tmp_path, name, scale, start, units):
    times = (name, start + scale * sea.t.values, {"units": units} if units else {})
    eta = saved(sea.rename(t=name).assign_coords({name: times}), tmp_path)
    np.testing.assert_allclose(eta.t - eta.t[0], sea.t, atol=1e-3)


@pytest.mark.parametrize(
    ("attrs", "scale"), [({"Units": "Centimetres"}, 100), ({"UNITS": "feet"}, 1 / 0.3048)]
)
def test_unit_spellings(sea, tmp_path, attrs, scale):
    eta = (sea * scale).drop_attrs(deep=False).assign_attrs(attrs)
    np.testing.assert_allclose(saved(eta, tmp_path), sea, atol=1e-9)


@pytest.mark.parametrize("code", [4326, 2263, 3857, 32618])
def test_areas_are_true_in_any_reference_system(sea, tmp_path, code):
    """Degrees, feet, Mercator (1.3 times too long here) and UTM."""
    local = "+proj=tmerc +lat_0=40.5 +lon_0=-74 +ellps=WGS84"
    x, y = pyproj.Transformer.from_crs(local, code, always_xy=True).transform(
        *np.meshgrid(sea.x, sea.y)
    )
    crs = ((), 0, {"crs_wkt": pyproj.CRS(code).to_wkt()})
    eta = sea[0].assign_coords(x=x[24], y=y[:, 30], crs=crs).assign_attrs(grid_mapping="crs")
    for found in (eta, saved(eta, tmp_path)):
        assert areas(found).sum() == pytest.approx(areas(sea[0]).sum(), rel=0.03)


def test_a_standard_error_is_not_the_elevation(sea, tmp_path):
    name = "sea_surface_height_above_geoid"
    data = {
        "a": (sea / 9).assign_attrs(standard_name=f"{name} standard_error"),
        "b": sea.assign_attrs(standard_name=name),
    }
    assert saved(xr.Dataset(data), tmp_path).name == "b"


def test_an_elevation_that_arithmetic_gave_an_axis_is_still_found(sea, tmp_path):
    np.testing.assert_array_equal(saved(sea.assign_attrs(axis="Y"), tmp_path), sea)
