"""Records of real running: when each train was due at each station, and when it came."""

from .observed import Observed, ObservedSource, read_observed

__all__ = ["Observed", "ObservedSource", "read_observed"]
