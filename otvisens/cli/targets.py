"""The events and the measurements that the command line asks about."""

import argparse

from otvisens.study.ensemble_study import EnsembleStudy
from otvisens.targets.calibration_analysis import CalibrationAnalysis
from otvisens.targets.event_analysis import EventAnalysis
from otvisens.targets.events.limits import parse_limits


def _errors(texts: list[str] | None) -> dict[str, str]:
    """Read items such as 5% and mass=0.1. One without a name is for all the other quantities."""
    return {name.strip() or "*": value for name, _, value in (text.rpartition("=") for text in texts or ())}


def asked_targets(study: EnsembleStudy, arguments: argparse.Namespace) -> list[EventAnalysis | CalibrationAnalysis]:
    targets: list[EventAnalysis | CalibrationAnalysis] = []
    targets += [EventAnalysis(study, parse_limits(text)) for text in arguments.events or ()]
    if arguments.measured:
        errors = _errors(arguments.standardDeviation)
        discrepancy = _errors(arguments.discrepancy)
        targets.append(CalibrationAnalysis(study, arguments.measured, errors, discrepancy=discrepancy))
    elif arguments.standardDeviation or arguments.discrepancy:
        raise ValueError("--standard-deviation and --discrepancy are of measurements: give their file to --measured")
    return targets
