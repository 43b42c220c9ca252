"""The railway's rules, each written once as a plain function that both engines call.

A rule reads and writes the named records of a `Rail`. Under Mesa those records are the
agents themselves, so `rail.trains[3].ready_s` is an attribute of a `Train`. In the compiled
engine they are rows of a NumPy array with the same field names, and Numba compiles the very
same function. So a rule may use only numbers, tuples, records and rosters of numbers.
"""
