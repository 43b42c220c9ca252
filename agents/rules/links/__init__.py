"""Trains that depend on others: for their vehicle, or for passengers."""
