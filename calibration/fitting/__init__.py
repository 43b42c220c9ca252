"""From records of real running to a scenario that behaves like them.

`calibrating.py` has the steps in their order.
"""
