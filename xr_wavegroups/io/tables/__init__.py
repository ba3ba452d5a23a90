"""From a table of any layout to gauges' series.

Text is taken apart by ``lines``, ``block``, ``headings`` and ``rows``, into a ``columns.Table``.
``series`` makes a record of any such table: ``times`` finds its clock, ``long_form`` sorts rows
that take turns between gauges, and ``gauges`` chooses the elevations.
"""
