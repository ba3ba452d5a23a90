"""The ``xr-wavegroups`` command."""
