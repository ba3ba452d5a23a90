"""What can be wrong with a record: one fault a file, each with its limits, test and finding.

Faults of single samples are ``placeholders``, ``spikes``, ``dropouts``, ``stuck``, ``dry``,
``clipped`` and ``towering``; ``judging`` runs their tests. Faults of a whole record are ``level``,
``small_frame``, ``still``, ``ripples``, ``coarse_time`` and ``varying_hs``; ``survey`` gathers what
they need, and ``findings`` asks each.
``flagging``, ``cleaning``, ``checking`` and ``watching`` are the calls.

No limit here is in seconds or metres, so a tank is judged as the ocean is.
"""
