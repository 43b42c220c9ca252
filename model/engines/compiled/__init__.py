"""The compiled engine: the shared rules and `event_loop`, compiled by Numba to run on arrays."""
