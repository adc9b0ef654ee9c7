"""The sampler and the parts of a sample, against closed forms, and the pickles of both kinds of target."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from otvisens.targets.numerics.parts import separate_parts
from otvisens.targets.numerics.sampler import Sampler, resampled


@pytest.mark.parametrize("dimension", [1, 5, 60])
def test_climbing_finds_the_mass_of_a_half_space(dimension):
    last = Sampler(lambda normals: normals.sum(axis=1) / dimension**0.5 - 4, dimension).climb(3000)[-1]
    assert last.mass == pytest.approx(stats.norm.sf(4), rel=0.35)
    assert last.scores.min() >= 0


def test_tempering_keeps_the_weights_of_unequal_modes():
    def score(normals):
        return np.logaddexp(stats.norm.logpdf(normals[:, 0], -1, 0.01), stats.norm.logpdf(normals[:, 0], 1.5, 0.03))

    normals = Sampler(score, 3).temper(3000)[-1].normals
    left, right = stats.norm.pdf([-1, 1.5])
    assert np.mean(normals[:, 0] < 0) == pytest.approx(left / (left + right), abs=0.05)


@given(
    st.lists(st.floats(0, 10), min_size=1, max_size=20).filter(lambda weights: max(weights) > 1e-3), st.integers(1, 200)
)
def test_resampling_is_within_one_of_each_share(weights, size):
    counts = np.bincount(resampled(np.array(weights), size, np.random.default_rng(0)), minlength=len(weights))
    assert np.abs(counts - size * np.array(weights) / sum(weights)).max() <= 1 + 1e-9


@pytest.mark.parametrize("dimension", [1, 2, 4])
def test_one_cloud_is_never_parted_and_two_always_are(dimension):
    for seed in range(6):
        generator = np.random.default_rng(seed)
        cloud = 1 + 0.3 * (generator.normal if seed % 2 else generator.exponential)(size=(3000, dimension))
        assert separate_parts(cloud).max() == 0
        cloud[:600, 0] *= -1
        assert np.bincount(separate_parts(cloud)).tolist() == pytest.approx([2400, 600], abs=10)


def test_saved_targets_give_their_answers():
    event, probability, match, share = pickle.loads((Path(__file__).parent / "formats/targets_v3.pickle").read_bytes())
    assert event.getProbability() == pytest.approx(probability, rel=0.03)
    assert match.getPlausibleShare() == pytest.approx(share, rel=0.03)
    assert event.getStudy() is match.getStudy()
