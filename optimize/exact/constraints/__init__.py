"""The railway rules as constraints on the times of events."""
