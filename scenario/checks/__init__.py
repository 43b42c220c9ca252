"""Faults that span rows and tables."""
