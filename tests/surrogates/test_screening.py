"""Hundreds of inputs, of which a few matter."""

import numpy as np
import pytest
from models import many_inputs

from otvisens import EnsembleStudy
from otvisens.surrogates.portfolio.screening import leading_inputs

pytestmark = pytest.mark.filterwarnings("ignore::otvisens.ReliabilityWarning")


def kept(x, y, categories=()):
    return set(leading_inputs(x, np.isin(range(x.shape[1]), categories), (y - y.mean()) / y.std()))


@pytest.mark.parametrize(
    ("make", "active"), [(many_inputs.few_matter, {0, 7, 198, 199}), (many_inputs.three_together, {0, 197, 198, 199})]
)
def test_inputs_that_act_only_together_are_kept(make, active):
    model, _ = make(200)
    for seed in range(5):
        generator = np.random.default_rng(seed)
        x = generator.random((800, 200))
        found = kept(x, model(x) + 0.05 * generator.normal(size=800))
        assert active <= found
        assert len(found) < 15


def test_pure_noise_keeps_few_inputs_and_every_category():
    counts = []
    for seed in range(10):
        generator = np.random.default_rng(seed)
        x = generator.random((400, 100))
        x[:, 50:] = x[:, 50:].round()
        found = kept(x, generator.normal(size=400), categories=[99])
        assert 99 in found
        counts.append(len(found))
    assert np.median(counts) <= 3


def test_nothing_is_set_aside_when_many_weak_inputs_matter_together():
    x = np.random.default_rng(0).random((300, 120))
    assert len(kept(x, x.sum(axis=1))) == 120


@pytest.mark.parametrize("are_linked", [False, True])
def test_the_indices_and_intervals_cover_the_inputs_that_were_set_aside(are_linked):
    model, truth = many_inputs.few_matter(80)
    x = np.random.default_rng(1).random((600, 80))
    if are_linked:
        x[:, 20] += x[:, 21]
    table = np.array(EnsembleStudy(x, model(x)).computeIndexTable())
    values, lower, upper = table[:, :6].reshape(-1, 2, 3).T
    assert values == pytest.approx(truth, abs=0.06)
    assert np.mean((lower - 1e-6 <= truth) & (truth <= upper + 1e-6)) > 0.95


def test_an_input_too_weak_to_be_kept_is_within_its_interval():
    generator = np.random.default_rng(2)
    x = generator.random((300, 60))
    y = x[:, 0] + 0.1 * x[:, 30] + 0.3 * generator.normal(size=300)
    interval = EnsembleStudy(x, y).getTotalOrderIndicesInterval()
    assert interval.getUpperBound()[30] > 0.01 / 12 / (1.01 / 12 + 0.09)
