"""Transforms and spectra."""
