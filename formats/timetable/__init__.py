"""Timetables in files."""
