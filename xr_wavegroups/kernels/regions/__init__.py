"""Labelling, measuring and following connected regions."""
