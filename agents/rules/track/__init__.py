"""Whether a section or a station has room for a train."""
