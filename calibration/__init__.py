"""The model held against records of real running: calibrate it, validate it, forecast with it."""

from .validation import ModelValidation, validate

__all__ = ["ModelValidation", "validate"]
