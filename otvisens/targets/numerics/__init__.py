"""Sampling a target, its separate parts and its boxes, on arrays alone."""
