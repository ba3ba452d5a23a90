"""From a radar's echo to elevation, and from elevation to other times, by fitting free waves."""
