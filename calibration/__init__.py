"""The model held against records of real running: calibrate it, validate it, forecast with it."""

from .forecasting import Forecast, forecast
from .validation import ModelValidation, validate

__all__ = ["Forecast", "ModelValidation", "forecast", "validate"]
