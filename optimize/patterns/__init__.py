"""Searching on the railway as it will be published, where each service keeps one pattern."""
