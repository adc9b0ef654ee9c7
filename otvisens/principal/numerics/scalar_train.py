"""A train made ready for principal parameterizations: one output, centred, orthogonal and compressed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from otvisens.execution.models import Outputs
from otvisens.support.arrays import Array
from otvisens.tensor.numerics.axis import discrete_support, tabulated_core
from otvisens.tensor.numerics.train import Train, rank_for, tails

# Directions below this share of the standard deviation are dropped, which moves eigenvalues by about its square.
# A large train takes the coarse tolerance: it gains speed, and loses only digits that no figure shows.
_FINE_TOLERANCE = 1e-12
_COARSE_TOLERANCE = 1e-6
_LARGE_CORE = 10000


def with_mesh_axis(train: Train) -> Train:
    """Turn a field's time, or its vertex number, into one more variable."""
    domain = train.outputs.domain
    if domain is None:
        return train
    is_time = domain.dimension == 1
    nodes = domain.vertices[:, 0] if is_time else np.arange(float(len(domain.vertices)))
    order = np.argsort(nodes)
    support = discrete_support(domain.names[0] if is_time else "vertex", nodes[order], domain.weights[order])
    axis, core = tabulated_core(support, train.head[:, order])
    head = np.eye(core.shape[2])[:, None]
    return Train((*train.axes, axis), (*train.cores, core), head, Outputs(train.outputs.names))


def one_output(train: Train, outputs: Sequence[int], joint: bool) -> Train:
    """Return the train of a single output. With `joint`, the choice among `outputs` becomes a last variable."""
    head = train.head[:, :, list(outputs)]
    single = Outputs(("",))
    noise = np.broadcast_to(train.noise, train.outputs.shape)[0, list(outputs)].max()
    if not joint:
        return replace(train, head=head, outputs=single, noise=noise)
    support = discrete_support("Output", np.arange(float(len(outputs))), np.ones(len(outputs)))
    axis, core = tabulated_core(support, head.transpose(0, 2, 1))
    return Train((*train.axes, axis), (*train.cores, core), np.ones((1, 1, 1)), single, noise)


@dataclass(frozen=True)
class ScalarTrain:
    """(f - mean) / deviation, with right-orthonormal cores.

    `bases[k]` combines axis k's functions into the few that matter, the constant first. `singular_values[k]` are those
    of the bond before core k.
    """

    cores: list[Array]
    bases: list[Array]
    singular_values: list[Array]
    mean: float
    deviation: float
    tolerance: float

    @property
    def is_exact(self) -> bool:
        return self.tolerance == _FINE_TOLERANCE


def compress(train: Train, tolerance: float | None = None) -> ScalarTrain:
    """Standardise a train of one output, and drop the basis functions and ranks that it does not need.

    `tolerance` is what each cut may lose, in standard deviations. By default it is too little for a figure to show.
    """
    mean = float(train.mean[0, 0])
    deviation = float(train.deviations[0, 0])
    if not deviation:
        bases = [np.eye(axis.size, 1) for axis in train.axes]
        count = len(bases)
        return ScalarTrain([np.zeros((1, 1, 1))] * count, bases, [np.ones(1)] * count, mean, 0.0, _FINE_TOLERANCE)
    if tolerance is None:
        tolerance = _COARSE_TOLERANCE if max(core.size for core in train.cores) > _LARGE_CORE else _FINE_TOLERANCE
    cores = []
    bases = []
    singular_values = []
    carry = train.centred.head[:, 0] / deviation
    for core in reversed(train.centred.cores):
        centre = core @ carry
        varying = centre[:, 1:].transpose(1, 0, 2).reshape(core.shape[1] - 1, len(core) * carry.shape[1])
        combinations, singular, _ = np.linalg.svd(varying, full_matrices=False)
        kept = rank_for(tails(singular), tolerance)
        basis = np.eye(core.shape[1], kept + 1)
        basis[1:, 1:] = combinations[:, :kept]
        left, singular, right = np.linalg.svd((basis.T @ centre).reshape(len(core), -1), full_matrices=False)
        rank = max(rank_for(tails(singular), tolerance), 1)
        carry = left[:, :rank] * singular[:rank]
        cores.append(right[:rank].reshape(rank, kept + 1, -1))
        bases.append(basis)
        singular_values.append(singular[:rank])
    cores[-1] = cores[-1] * carry[0, 0]
    return ScalarTrain(cores[::-1], bases[::-1], singular_values[::-1], mean, deviation, tolerance)
