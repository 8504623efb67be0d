"""Forecasts entered by hand: reading them, keeping them, and what they are judged on."""
