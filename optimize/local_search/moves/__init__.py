"""The small changes that the local search tries."""
