"""What the emulator says of its own error, by repetition."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models.prediction_models import CURVES, SIMULATORS, check

from otvisens.surrogates.emulator import fit_emulator
from otvisens.surrogates.portfolio.candidates import LABELS, Candidate, Trainer, TrainingInputs
from otvisens.surrogates.uncertainty.draws import Draws


def inputs_of(points):
    return TrainingInputs.of_sample(points, np.zeros(points.shape[1], dtype=bool))


@pytest.mark.parametrize("name", SIMULATORS)
def test_intervals_hold_their_share_of_new_runs_and_the_stated_quality_is_the_true_one(name):
    # Ishigami's surrogate is exact to six digits, and its coverage varies more from study to study.
    # benchmarks/accuracy/predictions.py makes 20 studies of each model.
    held, in_tails, stated, true = np.mean(
        [check(name, 200, seed) for seed in range(1 if name in CURVES else 8 if name == "Ishigami" else 3)], axis=0
    )
    assert 0.90 <= held <= 0.99 and in_tails >= 0.88
    assert stated == pytest.approx(true, abs=0.05)


def test_another_level_holds_its_own_share():
    assert np.mean([check("Noise that grows", 300, seed, 0.5)[0] for seed in range(4)]) == pytest.approx(0.5, abs=0.05)


def test_the_error_is_larger_where_the_noise_is_and_grows_beyond_the_runs():
    points, values = SIMULATORS["Noise that grows"].runs(600, 0)
    emulator = fit_emulator(inputs_of(points), values)
    quiet, loud, beyond, far = emulator.deviations(np.array([[x, 0.5, 0.5] for x in (0.1, 0.9, 2.0, 5.0)]))
    assert quiet == pytest.approx(0.1, abs=0.06) and loud == pytest.approx(0.5, abs=0.2) and loud < beyond < far


def test_draws_are_functions_whose_spread_holds_the_model_and_its_mean():
    simulator, held, held_means = SIMULATORS["Kinks, normal inputs"], [], []
    points, truth = simulator.runs(1000, 99)
    for seed in range(10):
        x, y = simulator.runs(100, seed)
        draws = Draws(fit_emulator(inputs_of(x), y), 200, seed)
        versions = draws(points)
        np.testing.assert_allclose(draws(points[:3]), versions[:3])
        lower, upper = np.quantile(versions, [0.025, 0.975], axis=1)
        held.append(np.mean((lower <= truth) & (truth <= upper)))
        held_means.append(np.ptp(np.sign(np.quantile(versions.mean(axis=0), [0.025, 0.975]) - truth.mean())) > 0)
    assert 0.9 <= np.mean(held) <= 0.99 and np.sum(held_means) >= 8


@pytest.mark.parametrize("family", [family for family in LABELS if "boosting" not in family])
@pytest.mark.parametrize("scale", ["plain", "log"])
def test_gradients_are_those_of_the_predictions(family, scale):
    x = np.random.default_rng(0).lognormal(0, 0.8, (70, 2))
    formula = Trainer(inputs_of(x), np.sqrt(x[:, 0]) * (2 + np.sin(x[:, 1]))).fit(
        Candidate(family, scale, scale), np.arange(70)
    )
    points = np.vstack([x[:5] * 1.01, 1.5 * x.max(axis=0)])
    by_differences = [
        (formula.predict(points + step) - formula.predict(points - step)) / 4e-3 for step in 2e-3 * np.eye(2)
    ]
    np.testing.assert_allclose(formula.gradient(points), np.transpose(by_differences), rtol=2e-3, atol=1e-4)


@settings(max_examples=6)
@given(st.integers(-60, 60), st.integers(-60, 60))
def test_units_change_neither_the_quality_nor_the_relative_error(input_power, output_power):
    x, y = SIMULATORS["Noise that grows"].runs(40, 0)
    across, up = 2.0**input_power, 2.0**output_power
    plain, scaled = fit_emulator(inputs_of(x), y), fit_emulator(inputs_of(across * x), up * y)
    assert scaled.quality == pytest.approx(plain.quality, abs=1e-3)
    np.testing.assert_allclose(scaled.deviations(across * x[:5]) / up, plain.deviations(x[:5]), rtol=0.02)
