"""Running a kernel on each frame or stretch of time. The only code that builds dask graphs."""
