"""Conversion and checks of user input, defaults, selections and ensembles."""
