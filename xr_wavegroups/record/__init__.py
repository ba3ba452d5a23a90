"""A user's array, checked: its grid, units, missing values and chunks."""
