"""Applying a kernel to every frame, lazily if the data is."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray

from .chunking import is_lazy, rechunk
from .grid import Grid
from .grid.layout import Layout
from .passes import second_pass


@dataclass(frozen=True)
class Output:
    """What a kernel returns for a frame: by default a frame, which is put back in storage order."""

    dtype: DTypeLike
    sizes: Mapping[Hashable, int] | None = None  # if not those of the input's frame
    restore: bool = True


def per_frame(dtype: DTypeLike, **sizes: int) -> Output:
    """Describe an output that is passed on as it is: one value, or an array of these sizes."""
    return Output(dtype, dict(sizes.items()), restore=False)


def map_frames(
    kernel: Callable[..., Any],
    grid: Grid,
    frames: Sequence[xr.Variable],
    constants: Sequence[xr.Variable | float | None],
    outputs: Sequence[Output],
) -> list[xr.Variable]:
    """Call ``kernel(*frames, *constants)`` for each frame. A constant has one value a frame."""
    sizes = [grid.frame_sizes if out.sizes is None else out.sizes for out in outputs]
    given = [*frames, *(c for c in constants if isinstance(c, xr.Variable))]
    arrays = match_chunks(grid, given)
    fixed = {len(frames) + i: c for i, c in enumerate(constants) if not isinstance(c, xr.Variable)}
    shapes = tuple(tuple(size.values()) for size in sizes)
    block = _Block(kernel, grid.layout, len(frames), fixed, tuple(outputs), shapes)
    outer = tuple(dim for dim in arrays[0].dims if dim not in grid.dims)
    if len(arrays) == 1 and not is_lazy(arrays[0]):
        # apply_ufunc has nothing to broadcast here, and costs a tenth of a frame's Riesz height.
        axes = arrays[0].get_axis_num(outer + grid.dims)
        results = block(arrays[0].values.transpose(axes))
    else:
        # Outputs get dimensions of their own, because their sizes may differ from the input's.
        results = xr.apply_ufunc(
            block,
            *arrays,
            input_core_dims=[grid.dims if i < len(frames) else () for i in range(len(arrays))],
            output_core_dims=[[f"{dim}'" for dim in size] for size in sizes],
            dask="parallelized",
            keep_attrs=False,
            dask_gufunc_kwargs={
                "meta": tuple(np.empty(0, out.dtype) for out in outputs),
                "output_sizes": {f"{dim}'": n for size in sizes for dim, n in size.items()},
            },
        )
    variables = (
        xr.Variable((*outer, *size), r.data if isinstance(r, xr.Variable) else r, fastpath=True)
        for r, size in zip(results if len(outputs) > 1 else [results], sizes, strict=True)
    )
    return [second_pass(variable, given[1:], grid) for variable in variables]


def match_chunks(grid: Grid, arrays: list[xr.Variable]) -> list[xr.Variable]:
    """Chunk the arrays as the first is chunked, if any is dask."""
    if not any(map(is_lazy, arrays)):
        return arrays
    first = arrays[0] if is_lazy(arrays[0]) else arrays[0].chunk(-1)
    chunks = {dim: -1 if dim in grid.dims else size for dim, size in first.chunksizes.items()}
    return [first] + [rechunk(a, chunks) if a.ndim else a for a in arrays[1:]]


@dataclass(frozen=True, eq=False)
class _Block:
    """Runs a kernel over the frames of one chunk."""

    kernel: Callable[..., Any]
    layout: Layout
    frame_count: int
    fixed: dict[int, float | None]
    outputs: tuple[Output, ...]
    shapes: tuple[tuple[int, ...], ...]

    @property
    def __name__(self) -> str:  # names the tasks on dask's dashboard
        return str(getattr(self.kernel, "func", self.kernel).__name__).strip("_")

    def __call__(self, *arrays: NDArray) -> NDArray | tuple[NDArray, ...]:
        rank = len(self.layout.dims)
        outer = arrays[0].shape[:-rank]
        inputs = [
            np.broadcast_to(a, outer + (a.shape[-rank:] if i < self.frame_count else ()))
            for i, a in enumerate(map(np.asarray, arrays))
        ]
        blocks: list[NDArray] = []
        for index in np.ndindex(outer):
            results = self._one([array[index] for array in inputs])
            if not blocks:
                if not outer and all(out.restore for out in self.outputs):
                    blocks = results  # a single frame needs no copy
                    break
                blocks = [
                    np.empty(outer + shape, out.dtype)
                    for out, shape in zip(self.outputs, self.shapes, strict=True)
                ]
            for block, result in zip(blocks, results, strict=True):
                block[index] = result
        return tuple(blocks) if len(blocks) > 1 else blocks[0]

    def _one(self, arguments: list[Any]) -> list[Any]:
        for i in range(self.frame_count):
            arguments[i] = self.layout.to_kernel(arguments[i])
        for position, value in self.fixed.items():
            arguments.insert(position, value)
        results = self.kernel(*arguments)
        pairs = zip(results if len(self.outputs) > 1 else [results], self.outputs, strict=True)
        return [self.layout.from_kernel(r) if out.restore else r for r, out in pairs]
