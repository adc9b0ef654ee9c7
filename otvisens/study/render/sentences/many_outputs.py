"""Sentences about several outputs at once."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from otvisens.data.designs.independence import DependentPair
from otvisens.study.questions.indices import OutputResult
from otvisens.study.questions.leaders import ranking_of
from otvisens.study.render.sentences.headlines import driver_sentence
from otvisens.study.render.sentences.outputs import WELL_PREDICTED, idle_inputs
from otvisens.support.wording import agreed, joined, percent_range, whole_percent


def _named_or_counted(chosen: Sequence[OutputResult], total: int, noun: str = "outputs") -> str:
    """Name a few outputs, and count more."""
    if len(chosen) == total > 1:
        return f"both {noun}" if total == 2 else f"all {total} {noun}"
    return joined(result.title for result in chosen) if len(chosen) <= 2 else f"{len(chosen)} of the {total} {noun}"


def _common_leader(k: int, led: Sequence[OutputResult], subject: str) -> str:
    rankings = list(map(ranking_of, led))
    shares = [float(ranking.indices.value[k]) for ranking in rankings]
    low = round(min(shares), 2)
    high = round(max(shares), 2)
    span = whole_percent(shares[0]) if low == high else percent_range(low, high)
    text = f"{led[0].columns.names[k]} comes first for {subject}, with {span} of their variation."
    if unsure := sum(bool(ranking.rivals) for ranking in rankings):
        text += f" For {'each' if unsure == len(led) else unsure} of them, another input may yet lead."
    return text


def leader_sentences(results: Sequence[OutputResult], noun: str = "outputs") -> Iterator[str]:
    """Name the inputs that most often come first. `noun` is what the outputs are called."""
    answered = [result for result in results if result.has_indices]
    tally = Counter(k for result in answered for k in ranking_of(result).leaders[:1])
    for k, _ in tally.most_common(3):
        led = [result for result in answered if ranking_of(result).leaders[:1] == [k]]
        yield (
            driver_sentence(led[0])
            if len(led) == 1
            else _common_leader(k, led, _named_or_counted(led, len(results), noun))
        )
    if tally or not answered:
        return
    if np.median([result.unexplained for result in answered]) < WELL_PREDICTED:
        yield f"Together the inputs explain the {noun} well, but the runs are too few to rank them."
    elif any(ranking_of(result).clear for result in answered):
        yield "Some inputs surely matter, but the runs are too few to rank them."
    else:
        yield "No input has an effect on any output that these runs can tell from chance."


def caution_sentences(
    results: Sequence[OutputResult], least_quality: float, pairs: Sequence[DependentPair]
) -> Iterator[str]:
    """`pairs` are dependent among all the runs. Of those that failures alone have linked, enough is said elsewhere."""
    answered = [result for result in results if result.has_indices]
    if tailed := [result for result in answered if result.heavy_tail is not None]:
        subject = _named_or_counted(tailed, len(results))
        yield f"A few extreme runs carry most of the variance of {subject}, so check that they are real."
    missed = [result for result in answered if result.unexplained > 1 - least_quality and not result.is_exact]
    if poor := [result for result in missed if not ranking_of(result).is_of_ranks]:
        shares = [result.unexplained for result in poor]
        subject = _named_or_counted(poor, len(results))
        share = whole_percent(shares[0]) if len(poor) == 1 else percent_range(min(shares), max(shares))
        yield f"The inputs leave {share} of the variation of {subject} unexplained: it is noise, or needs more runs."
    if answered and pairs and answered[0].sampling.is_dependent:
        first, second = (answered[0].columns.names[k] for k in (pairs[0].first, pairs[0].second))
        which = f"{first} and {second}" if len(pairs) == 1 else f"Some inputs, such as {first} and {second},"
        yield f"{which} vary together, so they share the credit for their effects."


def idle_sentence(results: Sequence[OutputResult]) -> str:
    answered = [result for result in results if result.has_indices]
    idle = idle_inputs(answered) if answered else []
    if not idle:
        return ""
    scope = " of any output" if len(answered) > 1 else ""
    names = joined(idle, most=5 if max(map(len, idle)) < 16 else 2)
    verb = agreed(len(idle), "matters: it", "matter: each")
    return f"{names} hardly {verb} accounts for under 1 % of the variation{scope}."


def left_out_sentences(flat: Sequence[str], surplus: Sequence[str], most: int) -> list[str]:
    sentences = []
    if flat:
        verb = agreed(len(flat), "is", "are")
        sentences.append(f"{joined(flat, most=4)} {verb} left out, for being the same in every run, or given by none.")
    if surplus:
        sentences.append(
            f"Only the first {most} curves or fields are taken together, so nothing is said of "
            f"{joined(surplus, 'or', 4)}. Name those that you want as the outputs, or study each on its own."
        )
    return sentences
