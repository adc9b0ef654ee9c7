"""The quantities of a study. Each is an output of a part, which is a study that any question can read."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from otvisens.data.convert import Table
from otvisens.data.curves import Curves
from otvisens.data.domain import Domain, origin_of
from otvisens.data.meaning.notes import Note
from otvisens.data.meaning.statements import ColumnStatements
from otvisens.graphics.amounts import unit_in
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.runs import StudyRuns
from otvisens.support.arrays import Mask

END_TIME = "end time"
# Each curve takes seconds, and a solver may write hundreds.
MOST_CURVES = 24


@dataclass(frozen=True)
class Quantity:
    """The output at `position` of a `part`. Unless it `is_given`, it was made from other outputs."""

    name: str
    part: StudyAnalysis
    position: int
    is_given: bool = True


def time_unit(domain: Domain) -> str:
    return "days" if origin_of(domain.names[0]) is not None else unit_in(domain.names[0])


def with_unit(runs: StudyRuns, outputs: Table | Curves, unit: str) -> StudyRuns:
    """Return the same runs with one other output, which has this unit if it is not empty."""
    units = {**runs.source.units, outputs.names[0]: unit} if unit else runs.source.units
    return runs.with_outputs(outputs, replace(runs.source, units=units))


def _one_of(outputs: Table | Curves, name: str) -> Table | Curves:
    position = outputs.names.index(name)
    if isinstance(outputs, Curves):
        return outputs.marginal(position)
    return outputs.without([k for k in range(len(outputs.names)) if k != position])


def _alone(study: StudyAnalysis, name: str) -> StudyAnalysis:
    """Return the study of one of the outputs that the runs hold."""

    def make() -> StudyRuns:
        old = study.runs
        given = study.runs.given_outputs()
        outputs = old.outputs if isinstance(old.outputs, Table) else old.require_curves().curves
        runs = old.with_outputs(_one_of(outputs, name))
        said = old.reading.statements.outputs
        position = given.names.index(name)
        roles = {0: said.roles[position]} if position in said.roles else {}
        marks = {0: said.marks[position]} if position in said.marks else {}
        runs.reading = replace(
            runs.reading,
            statements=replace(old.reading.statements, outputs=ColumnStatements(roles, marks, may_stop=said.may_stop)),
            notes=tuple(note for note in old.reading.notes if note.name == name or note.name not in given.names),
            given_outputs=None if old.reading.given_outputs is None else _one_of(given, name),
        )
        return runs

    return study.derived(f"output {name}", make)


def _end_time(study: StudyAnalysis, name: str) -> StudyAnalysis:
    curves = study.runs.require_curves().curves
    ends = Table(np.asarray(curves.ends)[:, None], (name,))
    return study.derived(name, lambda: with_unit(study.runs, ends, time_unit(curves.domain)))


def given_parts(study: StudyAnalysis) -> list[StudyAnalysis]:
    return [study, *map(study.of_runs, study.others)]


def notes_of(study: StudyAnalysis) -> list[Note]:
    return [note for runs in (study.runs, *study.others) for note in runs.reading.notes]


def _listed(study: StudyAnalysis) -> Iterator[Quantity]:
    parts = given_parts(study)
    taken = {name for part in parts for name in part.runs.given_outputs().names}
    stopping = [part for part in parts if part.runs.curves and part.runs.curves.curves.ends is not None]
    for part in parts:
        if (curves := part.runs.curves) is None:
            yield from (Quantity(name, part, k) for k, name in enumerate(part.runs.output_names()))
            continue
        for k, name in enumerate(curves.curves.names):
            yield Quantity(name, part if k == curves.settings.marginal else _alone(part, name), 0)
    if len(study.settings.quantities) == 1:
        return
    known: list[np.ndarray] = []
    for part in stopping:
        curves = part.runs.require_curves()
        ends = np.asarray(curves.curves.ends)
        if not any(np.array_equal(ends, other, equal_nan=True) for other in known):
            name = f"{END_TIME} of {curves.curves.names[0]}" if known or END_TIME in taken else END_TIME
            yield Quantity(name, _end_time(part, name), 0, is_given=False)
        known.append(ends)


def all_quantities(study: StudyAnalysis) -> list[Quantity]:
    """Return the quantities as the user gave them, and then those that were made from them."""
    order = study.settings.quantities
    return sorted(
        _listed(study), key=lambda quantity: order.index(quantity.name) if quantity.name in order else len(order)
    )


def named_quantities(study: StudyAnalysis) -> list[Quantity]:
    """Return the quantities that a `marginal` may name: all of them, unless the user has set the boxplot to one."""
    curves = study.runs.curves
    if curves is None or len(curves.curves.names) == 1:
        return all_quantities(study)
    # Earlier releases did not note the choice, but only a choice leads away from the first output.
    is_chosen = curves.settings.is_marginal_chosen or curves.settings.marginal > 0
    return [Quantity(curves.output_name, study, 0)] if is_chosen else all_quantities(study)


def has_spread(part: StudyAnalysis) -> bool:
    """Tell whether some runs gave curves, and those differ."""
    try:
        part.runs.reduction()
    except ValueError:
        return False
    return True


def quantities_of(study: StudyAnalysis) -> list[Quantity]:
    """Return the quantities that overall results are of. Further curves count if they vary, and are not too many."""
    found = []
    room = MOST_CURVES - 1
    for quantity in named_quantities(study):
        is_further = quantity.part.runs is not study.runs and quantity.part.runs.curves is not None
        if not is_further or (room > 0 and has_spread(quantity.part)):
            found.append(quantity)
            if is_further:
                room -= 1
    return found


def left_out(study: StudyAnalysis) -> tuple[list[str], list[str]]:
    """Return the names of the curves that have no spread, and of those that are too many."""
    kept = [quantity.name for quantity in quantities_of(study)]
    others = [quantity for quantity in named_quantities(study) if quantity.name not in kept]
    flat = [quantity.name for quantity in others if not has_spread(quantity.part)]
    return flat, [quantity.name for quantity in others if quantity.name not in flat]


def _distinct_parts(quantities: list[Quantity]) -> list[StudyAnalysis]:
    by_runs = {id(quantity.part.runs): quantity.part for quantity in quantities}
    return list(by_runs.values())


def parts_of(study: StudyAnalysis) -> list[StudyAnalysis]:
    """Return each part once, with the study itself first."""
    others = [quantity for quantity in quantities_of(study) if quantity.part.runs is not study.runs]
    return [study, *_distinct_parts(others)]


def modelled_parts(study: StudyAnalysis) -> list[StudyAnalysis]:
    """Return the parts that the metamodel predicts, in the order of their quantities."""
    return _distinct_parts([quantity for quantity in quantities_of(study) if quantity.is_given])


def failed_in_any(study: StudyAnalysis) -> Mask:
    return np.asarray(np.any([quantity.part.runs.failed() for quantity in named_quantities(study)], axis=0))


def study_of(quantity: Quantity) -> StudyAnalysis:
    """Return a study of that quantity alone, which shares the results that it can."""
    part = quantity.part
    is_alone = len(part.runs.given_outputs().names) == 1
    study = part.of_runs(part.runs) if is_alone else _alone(part, quantity.name)
    study.settings = replace(study.settings, quantities=(quantity.name,))
    return study
