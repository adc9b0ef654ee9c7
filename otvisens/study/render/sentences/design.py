"""Sentences about the runs: their design, their failures, and dependence among their inputs."""

from collections.abc import Iterator, Sequence

import numpy as np

from otvisens.data.designs.independence import DependentPair
from otvisens.study.questions.design import Columns, DesignResult
from otvisens.study.questions.failures import Failures
from otvisens.study.questions.indices import Output
from otvisens.study.rule import RuleFacts
from otvisens.support.warn import counted
from otvisens.support.wording import agreed, joined, percent_range, whole_percent

_NAMED_PAIRS = 3
_FEW = 0.6


def _weights_source(design: DesignResult) -> str:
    if design.has_weights:
        return "the weights that were given"
    if design.has_law:
        return "weights from the stated distribution"
    laws = joined(design.node_laws)
    return f"weights recovered from the nodes, which are those of {laws} inputs. Give the weights if that is wrong"


def _about(count: float) -> str:
    return counted(max(round(float(f"{count:.2g}")), 1), "independent run")


def is_worth_less(design: DesignResult) -> bool:
    """Whether the runs are a sample whose rows are far from being as many independent draws."""
    return (
        design.kind == "Random"
        and design.layout not in ("fraction", "response surface")
        and 0 < design.effective < _FEW * design.size
    )


def _worth_sentence(design: DesignResult) -> str:
    if not is_worth_less(design):
        return ""
    if design.has_weights:
        return f" Their effective number is that of about {_about(design.effective)}, and the intervals allow for that."
    return f" They repeat {design.distinct:,} points, which are their effective number in the intervals."


def _layout_sentence(design: DesignResult) -> str:
    runs = f"The {design.size:,} runs"
    names = design.columns.names
    if design.layout == "chain":
        return (
            f"{runs} each start from an earlier one, as in a Markov chain. Their effective number is that of about "
            f"{_about(design.effective)}, and the intervals allow for that."
        )
    if design.layout == "crossed":
        return (
            f"{runs} hold {design.families:,} combinations of {joined((names[k] for k in design.crossed), most=6)}, "
            "each run at several values of the other inputs. That is their effective number, so whole combinations are "
            "held out to test the surrogate."
        )
    if design.layout == "search curves":
        return (
            f"{runs} follow {counted(design.curve_count, 'search curve')} of FAST, and are no independent draws. The "
            "indices are those of the surrogate, with independent inputs."
        )
    if design.layout == "response surface":
        law = "under the stated distribution" if design.has_law else "over all the combinations of these levels, alike"
        return (
            f"{runs} are a design for a response surface, such as a central composite or a Box-Behnken one. The "
            f"indices are those of the surrogate {law}. They take it that the model is not far from a quadratic."
        )
    return (
        f"{runs} are an orthogonal fraction of a grid, as in a fractional factorial or a Plackett-Burman design. The "
        "indices are those of its levels, each counting alike and without any centre point. They take it that "
        "interactions of more than three inputs are slight."
    )


def few_runs_sentence(effective: float) -> str:
    return (
        f"The weights are so uneven that the effective number of runs is only {effective:.0f}, so no result that uses "
        "them is sure. Make runs where the weights are large."
    )


def design_sentence(design: DesignResult) -> str:
    runs = f"The {design.size:,} runs"
    count = len(design.columns.kept)
    if not count:
        return f"No input varies among the {design.size:,} runs."
    if design.layout != "plain":
        return _layout_sentence(design)
    if design.kind == "Saltelli":
        return f"{runs} follow Saltelli's design, in {design.families:,} groups that share their draws."
    if design.kind == "Morris":
        return f"{runs} are {design.families:,} Morris trajectories, which screen the inputs."
    if design.kind == "OneAtATime":
        return f"{runs} move one input at a time, so interactions between the inputs are unknown."
    if design.kind == "Random" and not design.is_sparse_quadrature:
        weighted = ", with the weights that were given" if design.has_weights else ""
        return f"{runs} are taken as a random sample of {counted(count, 'input')}{weighted}.{_worth_sentence(design)}"
    shape = " by ".join(map(str, design.levels))
    if design.kind == "Grid" and not design.has_law:
        gaps = f", with {counted(design.holes, 'empty cell')}" if design.holes else ""
        return (
            f"{runs} form a grid of {shape} levels{gaps}. "
            "The indices are those of these levels, each counting alike, and say nothing of values between them."
        )
    grid = "quadrature grid" if design.kind == "Quadrature" else "grid"
    layout = f"a {grid} of {shape} levels" if design.fills_grid else "a sparse quadrature"
    if design.is_too_coarse:
        return f"{runs} form {layout}, between which the model is interpolated."
    return f"{runs} form {layout}. The indices use {_weights_source(design)}."


def copy_clauses(columns: Columns) -> list[str]:
    return [f"{copy} follows {original}" for copy, original in columns.copies]


def set_aside_sentences(columns: Columns) -> Iterator[str]:
    for reason, singular, plural in (
        ("constant", "is constant, and was", "are constant, and were"),
        ("run id", "only numbers the runs, and was", "only number the runs, and were"),
        ("replicate", "only tells repeats apart, and was", "only tell repeats apart, and were"),
        ("ignored", "was", "were"),
    ):
        if names := [columns.all_names[aside.column] for aside in columns.set_aside if aside.reason == reason]:
            yield f"{joined(names, most=8)} {agreed(len(names), singular, plural)} set aside."
    if copies := copy_clauses(columns):
        yield f"{joined(copies, most=5)} exactly. Such a duplicate is set aside, and the first column stands for both."


def rule_clause(rule: RuleFacts, noun: str) -> str:
    coverage = whole_percent(rule.coverage)
    density = whole_percent(rule.density)
    size = len(rule.rows)
    return f'"{rule.text}" finds {coverage} of {noun}, and is right for {density} of the {size:,} runs that meet it'


def _failure_causes(failures: Failures, names: Sequence[str]) -> Iterator[str]:
    if not failures.rules:
        yield "No rule on the inputs tells the failed runs from the others beyond chance."
    openings = "The failures depend on the inputs. The rule", "Another rule,"
    for opening, rule in zip(openings, failures.rules, strict=False):
        yield f"{opening} {rule_clause(rule, 'the failures')}."
    indices = failures.indices
    if indices is None:
        return
    leading = [k for k in np.argsort(-indices.value)[:3] if indices.lower[k] > 0]
    if leading:
        shares = (
            f"{names[k]} ({whole_percent(indices.value[k])}, "
            f"within {percent_range(indices.lower[k], indices.upper[k])})"
            for k in leading
        )
        yield (
            f"Whether a run fails is best explained by {joined(shares)}. An input whose range the failures cut can "
            "seem to matter less than it does."
        )


def failure_sentences(failures: Failures, outputs: Sequence[Output]) -> Iterator[str]:
    if gaps := [outputs[position].name for position in failures.concerned]:
        concerned = "" if len(gaps) == len(outputs) else f" of {joined(gaps, most=4)}"
        yield (
            f"{failures.count:,} of the {failures.size:,} runs failed. The indices{concerned} describe only the "
            "surviving runs."
        )
    if lost := failures.unplaced:
        yield f"{counted(lost, 'run')} {agreed(lost, 'lacks an input, and was', 'lack an input, and were')} left out."
    if failures.are_mixed:
        yield from _failure_causes(failures, outputs[0].columns.names)


def short_failure_sentence(failures: Failures) -> str:
    text = f"{failures.count:,} of the {failures.size:,} runs failed"
    for rule in failures.rules[:1]:
        text += f", {'all' if rule.coverage == 1 else whole_percent(rule.coverage)} of them with {rule.phrase}"
    return f"{text}. The findings describe the others."


def _pair_clause(pair: DependentPair, names: list[str]) -> str:
    how = "not by a simple correlation" if np.isnan(pair.correlation) else f"rank correlation {pair.correlation:.2f}"
    return f"{names[pair.first]} with {names[pair.second]} ({how})"


def dependence_sentence(output: Output) -> str:
    """Describe the dependence under which the indices are taken. The text is empty if there is none."""
    sampling = output.sampling
    reading = (
        "A first-order index then includes what an input tells of its partners, and a total index is what only that "
        "input tells. The Shapley effects share the variance out."
    )
    if not sampling.is_dependent:
        return ""
    if sampling.dependence == "stated":
        return f"The stated distribution makes the inputs dependent. {reading}"
    more = f", among {len(sampling.pairs):,} linked pairs" if len(sampling.pairs) > _NAMED_PAIRS else ""
    among = " among the surviving runs" if sampling.has_failures else ""
    linked = joined(_pair_clause(pair, output.columns.names) for pair in sampling.pairs[:_NAMED_PAIRS])
    return f"Some inputs are dependent{among}: {linked}{more}. {reading}"


def stated_law_sentence(output: Output) -> str:
    """Say if the runs are not a sample of the stated law. The text is empty if they are."""
    sampling = output.sampling
    if sampling.law == "as stated":
        return ""
    if sampling.law != "strayed from":
        cause = "weights were given too" if sampling.law == "under weights" else "the failures cut into it"
        return f"The stated distribution is not used, because {cause}."
    where = joined((output.columns.names[k] for k in sampling.strays), most=4) or "the links between the inputs"
    reach = f", and {whole_percent(sampling.beyond)} of it lies beyond the runs" if sampling.beyond > 0.01 else ""
    return (
        f"The runs do not follow the stated distribution in {where}{reach}. The indices are those of the stated "
        "distribution, from the surrogate alone, and their intervals are widened."
    )


def sampling_sentences(outputs: Sequence[Output]) -> list[str]:
    """Outputs that failed in different runs would repeat nearly the same words, so each kind of remark is made once."""
    by_kind: dict[object, str] = {}
    for output in outputs:
        sampling = output.sampling
        by_kind.setdefault(sampling.law, stated_law_sentence(output))
        by_kind.setdefault((sampling.dependence, sampling.has_failures), dependence_sentence(output))
    return list(dict.fromkeys(filter(None, by_kind.values())))


def chosen_sentence(count: int) -> str:
    return (
        f"Another {counted(count, 'run')} {agreed(count, 'was', 'were')} placed on purpose. Such runs teach the "
        "surrogate, and count in neither the inputs' law nor the histograms and bands."
    )
