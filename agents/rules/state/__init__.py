"""The records that hold a railway on one day, and its calendar."""
