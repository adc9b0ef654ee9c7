"""The figures of events and calibrations."""
