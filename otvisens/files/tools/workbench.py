"""The results of the EMA Workbench: a table of experiments, and beside it a file for each outcome."""

from dataclasses import replace

from otvisens.files.sheet import Sheet
from otvisens.files.stated import Stated

EXPERIMENTS = "experiments.csv"
# .cls is for the outcomes that are single numbers.
OUTCOME_SUFFIXES = (".csv", ".cls", ".npy")


def _stands_for_others(sheet: Sheet, column: int, others: list[int]) -> bool:
    """Whether some inputs are the same wherever this label is, as levers are under one policy."""
    labels = sheet.as_ids(column)
    count = len(set(labels))
    return any(
        sheet.level_count(k) > 1 and len(set(zip(labels, sheet.as_ids(k), strict=True))) == count for k in others
    )


def recognised(sheet: Sheet) -> Sheet | None:
    """The scenario and the policy only name values of the other columns, unless no column tells them apart."""
    if not {"policy", "model"} <= set(sheet.header) or not {"scenario", "scenario_id"} & set(sheet.header):
        return None
    labels = [k for k, name in enumerate(sheet.header) if name in ("scenario", "scenario_id", "policy", "model")]
    others = [k for k in sheet.columns_after_index if k < labels[0]]
    aside = {sheet.header[k]: "constant" for k in labels if sheet.level_count(k) <= 1}
    for k in labels:
        name = sheet.header[k]
        if name not in (*aside, "model") and not sheet.is_distinct(k) and _stands_for_others(sheet, k, others):
            aside[name] = "ids"
    after = tuple(sheet.header[labels[-1] + 1 :]) if others else ()
    return replace(sheet, stated=Stated("EMA Workbench", outputs=after, aside=aside, has_inputs_first=bool(after)))
