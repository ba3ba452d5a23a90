"""Regions, tracks, velocity, runs and the largest waves."""
