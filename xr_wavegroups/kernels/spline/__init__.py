"""The spline through a terrain."""
