"""Regions of behaviour and the transitions between them."""
