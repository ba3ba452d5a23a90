"""Spectra, the sea state and the current."""
