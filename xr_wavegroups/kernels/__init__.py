"""NumPy in and out, one algorithm a file. Nothing here imports xarray or dask."""
