"""Predictions, trade-offs and their uncertainty around a focal point."""
