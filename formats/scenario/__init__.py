"""Scenarios, plans and states in files."""
