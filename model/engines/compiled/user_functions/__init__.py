"""Compiles a user's rule or hold, unchanged, into a function that the engine calls by address.

Numba would compile more, but to other answers: its integers wrap round, its errors become NaN,
and it has its own random numbers. So Numba only reads the bytecode (`statements`). `translator`
follows each path, and accepts only operations that give Python's answer (`operations`,
`arithmetic`). That takes milliseconds, and `machine_code` loads the same code only once.
"""
