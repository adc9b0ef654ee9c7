"""What is said of an event and of a calibration alike."""

from collections.abc import Sequence

from otvisens.support.wording import agreed, joined, whole_percent
from otvisens.targets.target import Part


def unvaried_sentences(names: Sequence[str]) -> list[str]:
    if not names:
        return []
    held = agreed(len(names), "it keeps the value that it has", "they keep the values that they have")
    return [
        f"The stated law varies {joined(names, most=6)}, but no run does, so the answer holds only if {held} there."
    ]


def parts_text(parts: Sequence[Part]) -> str:
    return "; ".join(
        f"{whole_percent(part.share)} with {part.rule.phrase if part.rule else 'no simple rule'}" for part in parts
    )
