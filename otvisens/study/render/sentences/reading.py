"""Sentences about how the columns were read: what was done, and what is in doubt."""

import math
from collections.abc import Sequence

from otvisens.data.meaning.notes import Note
from otvisens.support.warn import counted
from otvisens.support.wording import agreed, joined

_NAMED = 4


def _number(value: float) -> str:
    return f"{value:.7g}".replace("e+", "e")


def _roles(names: Sequence[str], role: str) -> str:
    return f"roles={dict.fromkeys(names[:_NAMED], role)}"


def _turn(period: float) -> str:
    return {2 * math.pi: "2 pi", math.pi: "pi"}.get(period, f"{period:g}")


def _of_marks(note: Note, subject: str, count: int) -> str:
    marks = joined(map(_number, note.values), "or")
    runs = f" in {counted(note.count, 'run')}" if note.count else " at some places in every run"
    opening = f"{subject} {agreed(count, 'is', 'are')} {marks}{runs}"
    if note.kind == "maybe failed value":
        return (
            f"{opening}, apart from the other values, and that is taken as a result. If it marks a failed run, give "
            f"failedValues=[{marks}]; if not, give failedValues=[]."
        )
    if note.kind == "maybe missing value":
        return (
            f"{opening}, and that is taken as a value. If it stands for no value, give "
            f"failedValues={{{note.name!r}: {marks}}}; if not, give {_roles([note.name], 'Number')}."
        )
    if note.kind == "missing value":
        return f"{opening}, which stands for no value."
    outcome = f"{opening}, which is taken to mark {'a failure' if note.count else 'no value'}."
    return outcome if note.is_stated else f"{outcome} If that is a real result, give failedValues=[]."


def _of_angles(note: Note, names: Sequence[str]) -> str:
    subject = joined(names, most=_NAMED)
    turn = _turn(note.values[0])
    verb = agreed(len(names), "is", "are")
    if note.kind == "maybe angle":
        return (
            f"{subject} {agreed(len(names), 'looks', 'look')} like an angle that jumps by {turn} at the end of its "
            f"range, and the indices would then describe that jump. If so, give {_roles(names, 'Angle')}; if not, give "
            f"{_roles(names, 'Number')}."
        )
    if note.kind == "full circle":
        return (
            f"{subject} {verb} an angle that goes all the way round, so its variance depends on where the circle is "
            f"cut. Study its sine and its cosine, or give {_roles(names, 'Number')} if it does not wrap."
        )
    low, high = note.values[1:]
    text = f"{subject} {verb} read as an angle, from {low:.4g} to {high:.4g}, without its jumps of {turn}."
    return text if note.is_stated else f"{text} If it is none, give {_roles(names, 'Number')}."


def _sentence(note: Note, names: Sequence[str]) -> str:
    subject = joined(names, most=_NAMED)
    count = len(names)
    verb = agreed(count, "is", "are")
    match note.kind:
        case "failed value" | "missing value" | "maybe failed value" | "maybe missing value":
            return _of_marks(note, subject, count)
        case "angle" | "maybe angle" | "full circle":
            return _of_angles(note, names)
        case "replicate":
            return (
                f"{subject} {verb} taken for a seed or the number of a repeat, so what it changes counts as noise. If "
                f"it is an input, give {_roles(names, 'Number')}."
            )
        case "maybe replicate":
            return (
                f"{subject} {verb} taken as an input, but may be a seed or the number of a repeat. If so, give "
                f"{_roles(names, 'Replicate')}; if not, give {_roles(names, 'Number')}."
            )
        case "maybe category":
            return (
                f"{subject} {verb} taken as a quantity, but may hold codes of categories, which have no order. If so, "
                f"give {_roles(names, 'Category')}; if not, give {_roles(names, 'Number')}."
            )
        case "logarithmic":
            return (
                f"The levels of {subject} are spread evenly in their logarithm, so steps are measured on that scale. "
                f"For a plain scale, give {_roles(names, 'Number')}."
            )
        case "switched off":
            cause = ""
            if note.others:
                cause = f", which {joined(note.others)} {agreed(len(note.others), 'decides', 'decide')}"
            return (
                f"{subject} {verb} blank in {counted(note.count, 'run')}{cause}. Those runs are kept, with "
                f"{agreed(count, 'that input', 'those inputs')} taken to be switched off, and so without effect."
            )
        case "stops":
            return f"{subject} stops early in {counted(note.count, 'run')}. Those are good runs, which end at an event."
        case "maybe stops":
            return (
                f"{subject} stops early in {counted(note.count, 'run')}. Those are taken for good runs, which end at "
                "an event. If they broke down, blank their whole curves."
            )
        case "empty":
            return f"{subject} {verb} blank in every run."


def note_sentences(notes: Sequence[Note]) -> list[str]:
    """Columns of which the same is said share one sentence."""
    alike: dict[object, list[Note]] = {}
    for note in notes:
        is_general = note.kind in ("maybe category", "maybe replicate", "replicate")
        own_name = note.name if note.kind == "maybe missing value" else ""
        key = note.kind if is_general else (note.kind, note.count, note.values, note.others, note.is_stated, own_name)
        alike.setdefault(key, []).append(note)
    return [_sentence(group[0], [note.name for note in group]) for group in alike.values()]
