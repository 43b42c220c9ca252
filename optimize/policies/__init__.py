"""Searching for a policy: tuning its parameters, and evolving a holding rule."""
