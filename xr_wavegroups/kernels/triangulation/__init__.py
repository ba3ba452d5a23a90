"""The Delaunay terrain through crests or troughs."""
