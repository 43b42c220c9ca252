"""The guard that refuses any move after which the railway could not be emptied."""
