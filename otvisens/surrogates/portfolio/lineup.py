"""Which candidates are tried on one output, and in which order."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from itertools import product

import numpy as np

from otvisens.support.arrays import Array, thin
from otvisens.surrogates.portfolio.candidates import LABELS, Candidate, Family, Trainer
from otvisens.surrogates.portfolio.scales import Scale, allows_logarithm, has_long_tail
from otvisens.surrogates.portfolio.trials import MANY_RUNS, Measure, Split, Trials

# Below this many runs, only a linear model can be told from noise.
_FEW_RUNS = 12
# Once a candidate misses less than this share of the variance, no other family is worth trying.
_EXACT = 1e-7
# Under this share, trees cannot compete.
_ACCURATE = 1e-3
# Above this share, cautious trees are tried too.
_NOISY = 0.25
_MANY_INPUTS = 15
# With more runs, a polynomial process gains too little for the time that it takes.
_MOST_SPECTRAL_RUNS = 400


def _has_tail(values: Array) -> bool:
    return bool(has_long_tail(values)) and len(np.unique(values)) > 2


def _scale_pairs(trainer: Trainer) -> list[tuple[Scale, Scale]]:
    """Return the scales of the output and of the inputs that may help."""
    outputs: list[Scale] = ["plain"]
    inputs: list[Scale] = ["plain", "rank"] if trainer.inputs.view("rank").changed else ["plain"]
    if allows_logarithm(trainer.values):
        outputs.append("log")
    if _has_tail(trainer.values):
        outputs.append("rank")
    pairs = list(product(outputs, inputs))
    if trainer.inputs.view("log").changed:
        pairs += [(output, "log") for output in outputs if output != "rank"]
    return pairs


def _leading(trials: Trials, family: Family, count: int = 1) -> list[Candidate]:
    """Return a family's best candidates under each measure."""
    found: list[Candidate] = []
    for contest in trials.contests.values():
        found += [trial.candidate for trial in contest.ranked() if trial.candidate.family == family][:count]
    return list(dict.fromkeys(found))


def _is_near_the_lead(trials: Trials, candidate: Candidate, factor: float) -> bool:
    return any(
        trial.candidate == candidate and contest.loss(trial) <= factor * trials.least_loss(measure)
        for measure, contest in trials.contests.items()
        for trial in contest
    )


def _try_families(trials: Trials, wanted: float, families: Collection[Family]) -> None:
    """Enter the cheap families first. What they find says which scales the costly ones should try."""
    size, dimension = trials.trainer.inputs.points.shape
    pairs = _scale_pairs(trials.trainer)

    def enter(family: Family, scales: Iterable[Candidate], enough: float) -> None:
        for candidate in (replace(like, family=family) for like in scales):
            is_cheap = family in ("mean", "linear") or candidate == Candidate("chaos")
            goal = enough if is_cheap else max(enough, wanted)
            if family in families and trials.least_loss() > goal:
                trials.enter(candidate)

    plain = [Candidate("mean")]
    trials.enter(Candidate("mean"))
    enter("linear", [Candidate("linear", *pair) for pair in pairs], _EXACT)
    if size < _FEW_RUNS:
        return
    promising = _leading(trials, "linear", 1 if dimension > _MANY_INPUTS else 3)
    enter("chaos", plain + promising, _EXACT)
    enter("boosting", [Candidate("boosting", output) for output, _ in pairs], _ACCURATE)
    if trials.least_loss(list(trials.contests)[-1]) > _NOISY:
        enter("cautious boosting", _leading(trials, "boosting") or plain, 0.0)
    smooth = _leading(trials, "chaos") or promising[:1] or plain
    # A process with many lengths is slow to tune, and does no better than a chaos where trees win clearly.
    if dimension > _MANY_INPUTS:
        smooth = [like for like in smooth if size <= MANY_RUNS or _is_near_the_lead(trials, like, 1.0)][:1]
    elif size <= MANY_RUNS:
        smooth = smooth + plain
    enter("rough process", smooth, _EXACT)
    rough = [like for like in _leading(trials, "rough process") if _is_near_the_lead(trials, like, 2.0)]
    if dimension > _MANY_INPUTS:
        enter("process", rough, _EXACT)
        return
    enter("process", rough or smooth[:1], _EXACT)
    leader = trials.contests["values"].best().candidate
    if size <= _MOST_SPECTRAL_RUNS and leader.family in ("chaos", "process", "rough process"):
        enter("spectral process", [leader], _EXACT)


def _finalists(heats: Trials) -> list[Candidate]:
    """Return the candidates that did best on a part of the runs. Trees gain most from more runs, so they get a lead."""
    votes = Counter[Candidate]()
    for contest in heats.contests.values():
        losses = {trial.candidate: contest.loss(trial) for trial in contest}
        losses |= {candidate: loss / 1.5 for candidate, loss in losses.items() if candidate.family == "boosting"}
        ranked = sorted(losses, key=losses.__getitem__)
        for place, candidate in enumerate(ranked[:3]):
            if losses[candidate] <= 1.5 * losses[ranked[0]]:
                votes[candidate] += 3 - place
        for candidate in _leading(heats, "boosting"):
            if losses[candidate] <= 4 * losses[ranked[0]]:
                votes.setdefault(candidate, 0)
    return [candidate for candidate, _ in votes.most_common()]


def try_candidates(
    trainer: Trainer, wanted: float, on_fit: Callable[[], object], families: Collection[Family] = tuple(LABELS)
) -> Trials:
    """Cross-validate some `families` on one output. `on_fit` is called after each fit.

    Costly families are not tried once a candidate misses no more than the `wanted` share of the variance.
    """
    folds = trainer.inputs.folds
    splits: list[Split] = [(np.flatnonzero(folds != k), np.flatnonzero(folds == k)) for k in range(folds.max() + 1)]
    measures: list[Measure] = ["values", "ranks"] if _has_tail(trainer.values) else ["values"]
    trials = Trials(trainer, splits, measures, on_fit)
    if len(folds) <= MANY_RUNS:
        _try_families(trials, wanted, families)
    else:
        training, tested = splits[0]
        heats = Trials(trainer, [(thin(training, 1000), thin(tested, 1000))], measures, on_fit)
        _try_families(heats, wanted, families)
        for candidate in (Candidate("mean"), *_finalists(heats)):
            trials.enter(candidate)
    trials.enter_blend()
    return trials
