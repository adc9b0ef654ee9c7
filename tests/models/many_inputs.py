"""Models of hundreds of inputs, with their exact first-order and total indices."""

import numpy as np


def _indices(count, terms):
    """`terms` maps the inputs of each part of the variance to its size."""
    first, total = np.zeros((2, count))
    for inputs, variance in terms.items():
        total[list(inputs)] += variance
        if len(inputs) == 1:
            first[inputs] += variance
    return np.array([first, total]) / sum(terms.values())


def few_matter(count):
    """The last two inputs act only together."""

    def model(x):
        return x[:, 0] + 2 * x[:, 7] ** 2 + 4 * (x[:, -2] - 0.5) * (x[:, -1] - 0.5)

    return model, _indices(count, {(0,): 1 / 12, (7,): 16 / 45, (count - 2, count - 1): 1 / 9})


def three_together(count):
    """No input of the three acts alone, and no pair of them does."""

    def model(x):
        return x[:, 0] + 16 * np.prod(x[:, -3:] - 0.5, axis=1)

    return model, _indices(count, {(0,): 1 / 12, (count - 3, count - 2, count - 1): 256 / 12**3})


def fading(count):
    slopes = 0.9 ** np.arange(count)

    def model(x):
        return (x - 0.5) ** 2 @ slopes

    return model, _indices(count, {(k,): slope**2 / 180 for k, slope in enumerate(slopes)})


def all_alike(count):
    def model(x):
        return x.sum(axis=1)

    return model, _indices(count, {(k,): 1 / 12 for k in range(count)})


MODELS = {"Four inputs": few_matter, "Three only together": three_together, "Fading": fading, "All alike": all_alike}
