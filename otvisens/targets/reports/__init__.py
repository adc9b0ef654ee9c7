"""What a report gets of an event and of a calibration."""
