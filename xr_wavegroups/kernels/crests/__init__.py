"""Finding crests and troughs in a frame."""
