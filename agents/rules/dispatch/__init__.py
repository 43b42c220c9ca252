"""Choosing among safe moves: ranking requests and holding trains."""
