"""How the runs under a brush combine with those that were already selected."""

from otvisens.data.selection import Selection
from otvisens.graphics.interactive.gestures import Gesture

MODES = ("Replace", "Add", "Subtract", "Refine")
MODE_HELP = "What a new brush does to the selection."
KEYS_HELP = "Shift adds, Ctrl subtracts, both refine; Esc clears."


def held_mode(gesture: Gesture) -> str | None:
    """The mode that the keys held at the press ask for, if any."""
    shift = "shift" in gesture.modifiers
    ctrl = bool({"ctrl", "cmd"} & gesture.modifiers)
    if shift and ctrl:
        return "Refine"
    if shift:
        return "Add"
    if ctrl:
        return "Subtract"
    return None


def combined(before: Selection, brushed: Selection, mode: str) -> Selection:
    """With nothing selected yet, adding and refining both start from the brush."""
    if mode == "Replace" or (not len(before) and mode != "Subtract"):
        return brushed
    if mode == "Add":
        return before | brushed
    if mode == "Refine":
        return before & brushed
    return before - brushed
