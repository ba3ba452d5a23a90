"""What is done along time at each cell, as to the record of a gauge."""
