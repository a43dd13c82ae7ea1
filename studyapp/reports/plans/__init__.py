"""Forecasts of what a study will be able to show."""
