"""PEST++: its ensembles, and the results of its sweeps."""

from dataclasses import replace

import numpy as np

from otvisens.files.sheet import Sheet
from otvisens.files.stated import Stated

_SWEEP = ["run_id", "input_run_id", "failed_flag", "phi", "meas_phi", "regul_phi"]


def _of_sweep(sheet: Sheet) -> Sheet:
    failed = sheet.values[:, 2] == 1
    # The misfit of each group of observations comes next, and those add up to the whole.
    sums = np.cumsum(sheet.values[~failed, 6:], axis=1)
    is_whole = np.isclose(sums, sheet.values[~failed, 3:4], rtol=1e-3, atol=0).all(axis=0)
    end = 7 + int(np.argmax(is_whole)) if is_whole.any() and sheet.header[3:6] == _SWEEP[3:] else 3
    aside = dict.fromkeys(["run_id", "failed_flag"], "records of the runs")
    aside |= dict.fromkeys(sheet.header[3:end], "misfits")
    failures = dict.fromkeys(sheet.line_numbers[failed].tolist(), "having their failed_flag set")
    return replace(sheet, stated=Stated("PEST++", aside=aside, failures=failures))


def recognised(sheet: Sheet) -> Sheet | None:
    if sheet.header[:3] == _SWEEP[:3]:
        return _of_sweep(sheet)
    if sheet.header[:1] == ["var_name"] and list(sheet.text_columns) == [0]:
        sheet.source.notes.append("a run per column")
        return replace(sheet.transposed(), stated=Stated("PEST++"))
    return None
