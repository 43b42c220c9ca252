"""The model held against records of real running: calibrate it, validate it, forecast with it."""

from .fitting.calibrating import Calibration, calibrate
from .forecasting import Forecast, forecast
from .validation import ModelValidation, validate

__all__ = ["Calibration", "Forecast", "ModelValidation", "calibrate", "forecast", "validate"]
