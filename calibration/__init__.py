"""The model held against records of real running: calibrate it, validate it, forecast with it."""
