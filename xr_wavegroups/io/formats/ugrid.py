"""UGRID meshes."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.sparse import coo_array, triu

from ...record.grid import earth
from ...record.grid.links import link_coords
from ...record.grid.positions import metres_per_unit
from ...record.grid.roles import role_of
from ..hints import Source


def with_mesh(array: xr.DataArray, dataset: xr.Dataset, path: Source) -> xr.DataArray:
    """Give values on a mesh's nodes or faces their positions, neighbours and areas."""
    for topology in dataset.variables.values():
        names = str(topology.attrs.get("node_coordinates", "")).split()[:2]
        table = dataset.variables.get(topology.attrs.get("face_node_connectivity"))
        if table is None or len(names) < 2 or not set(names) <= set(dataset.variables):
            continue
        if role_of(names[0], dataset[names[0]].variable) in ("y", "lat"):
            names.reverse()
        x, y = (dataset[name].variable.compute() for name in names)
        table = table.transpose(topology.attrs.get("face_dimension", table.dims[0]), ...)
        on_nodes = x.dims[0] in array.dims
        if on_nodes or table.dims[0] in array.dims:
            dim = x.dims[0] if on_nodes else table.dims[0]
            placing = [
                n for n, c in array.coords.items() if c.dims == (dim,) and role_of(n, c.variable)
            ]
            coords = _describe(_corners(table, x.size, path), x, y, names, on_nodes)
            return (
                array.drop_vars(placing)
                .rename({dim: "node"} if dim != "node" else {})
                .assign_coords(coords)
            )
    return array


def _corners(table: xr.Variable, nodes: int, path: Source) -> NDArray[np.intp]:
    """Return each face's nodes, from 0, with the last repeated in place of padding."""
    corners = np.nan_to_num(table.values.astype(np.float64), nan=-1) - table.attrs.get(
        "start_index", 0
    )
    for column in range(1, corners.shape[1]):
        corners[:, column] = np.where(
            corners[:, column] < 0, corners[:, column - 1], corners[:, column]
        )
    if corners.min() < 0 or corners.max() >= nodes:
        raise ValueError(
            f"{path} is damaged: its faces name nodes that it lacks. Check start_index."
        )
    return corners.astype(np.intp)


def _describe(
    corners: NDArray, x: xr.Variable, y: xr.Variable, names: list[str], on_nodes: bool
) -> dict:
    geographic = role_of(names[0], x) == "lon"
    east, north = x.values.astype(np.float64), y.values.astype(np.float64)
    if geographic:
        metres = earth.project(east := earth.unwrap(east), north)
    else:
        metres = east, north = (
            east * metres_per_unit(names[0], x),
            north * metres_per_unit(names[1], y),
        )
    ahead, nodes = np.roll(corners, -1, axis=1), len(east)
    real = corners != ahead  # each corner once
    face, node, count = np.nonzero(real)[0], corners[real], real.sum(axis=1)
    z = (metres[0] + 1j * metres[1])[corners]
    z -= z[:, :1]
    area = np.abs((z.conj() * np.roll(z, -1, axis=1)).imag.sum(axis=1)) / 2
    sides = np.minimum(corners, ahead)[real] * nodes + np.maximum(corners, ahead)[real]
    _, side, shared = np.unique(sides, return_inverse=True, return_counts=True)
    outer = shared[side] == 1

    # Nodes of one face adjoin, and so do faces with a node in common: a grid's eight neighbours.
    holds = coo_array((np.ones(len(face)), (face, node)), shape=(len(corners), nodes)).tocsr()
    if on_nodes:
        area, adjoining = holds.T @ (area / np.maximum(count, 1)), holds.T @ holds
        rim = np.isin(np.arange(nodes), np.r_[node[outer], ahead[real][outer]]) | (area == 0)
    else:
        adjoining, rim = holds @ holds.T, np.isin(np.arange(len(corners)), face[outer])
        east, north = (holds @ values / np.maximum(count, 1) for values in (east, north))
    edges = np.array(triu(adjoining, 1).tocsr().sorted_indices().nonzero())
    if geographic:
        places = {"longitude": (east, "degrees_east"), "latitude": (north, "degrees_north")}
    else:
        places = {"x": (east, "m"), "y": (north, "m")}
    coords = {name: xr.Variable("node", v, {"units": units}) for name, (v, units) in places.items()}
    return coords | link_coords("node", edges, area, rim)
