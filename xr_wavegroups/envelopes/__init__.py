"""Envelopes and local heights by each method, and the group and pulse trains."""
