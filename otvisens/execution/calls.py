"""The model's calls: batched, never repeated, and within a budget. A call may fail."""

import re
from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np

from otvisens.execution.models import ArrayModel, BatchFailed, CarefulModel, Outputs, model_job, model_of
from otvisens.execution.runner import Job, Runner
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.support.progress import Progress
from otvisens.support.public_object import State

# A model whose first calls all fail is given up after this many.
_PATIENCE = 30


class OutOfBudget(Exception):
    """The calls asked for would pass the limit."""


def _keys(points: Array) -> list[bytes]:
    points = np.ascontiguousarray(points) + 0.0  # Adding zero turns -0.0 into 0.0, which is the same point.
    return list(points.view(f"V{8 * points.shape[1]}").ravel().tolist())


class ModelCalls:
    """Calls the model, and remembers every value. A failed call has NaN among its values.

    `limit` bounds `count` plus `lost`. The lost calls were paid for, but gave nothing: they were interrupted, or were
    in one batch with a call that raised. `messages` counts what the model raised.
    """

    def __init__(self, job: Job, runner: Runner, input_names: tuple[str, ...], outputs: Outputs) -> None:
        self._job = job
        model = job.function
        if isinstance(model, ArrayModel):
            one_by_one = False if job.is_parallel else None
            self._job = replace(job, function=CarefulModel(model.function, model.width, one_by_one))
        self.runner = runner
        self.input_names = input_names
        self.outputs = outputs
        self.limit = 0
        self.lost = 0
        self.messages = Counter[str]()
        self.progress = Progress()
        self._rows: dict[bytes, int] = {}
        self._values = np.empty((0, *outputs.shape))
        self._has_worked = False

    def state(self) -> State:
        points, values = self.history()
        assert isinstance(self._job.function, CarefulModel)
        return {
            "model": model_of(self._job),
            "one by one": self._job.function.one_by_one,
            "runner": self.runner.state(),
            "names": self.input_names,
            "outputs": self.outputs,
            "points": points,
            "values": values,
            "lost": self.lost,
            "messages": dict(self.messages),
        }

    @classmethod
    def restored(cls, state: State) -> "ModelCalls":
        job = model_job(state["model"], state["names"], tolerant=False)
        calls = cls(job, Runner.restored(state["runner"]), state["names"], state["outputs"])
        assert isinstance(calls._job.function, CarefulModel)
        calls._job.function.one_by_one = state["one by one"]
        calls.keep(_keys(state["points"]), state["values"])
        calls.lost = state["lost"]
        calls.messages.update(state["messages"])
        return calls

    @property
    def count(self) -> int:
        return len(self._rows)

    @property
    def spent(self) -> int:
        return self.count + self.lost

    def history(self) -> tuple[Array, Array]:
        """Return all the points so far and their values, in the order in which they were asked for."""
        return np.frombuffer(b"".join(self._rows)).reshape(-1, len(self.input_names)), self._values[: self.count]

    def failed(self) -> Mask:
        return np.asarray(~np.isfinite(self._values[: self.count]).all(axis=(1, 2)))

    def known_start(self, points: Array) -> int:
        """Return how many of the first points have been called."""
        return next((row for row, key in enumerate(_keys(points)) if key not in self._rows), len(points))

    def __call__(self, points: Array) -> Array:
        """Return values of shape (points, vertices, outputs), calling the model at the new points only."""
        keys = _keys(points)
        known = self._rows
        missing = list(dict.fromkeys(keys))
        most = len(keys)
        while missing := [key for key in missing if key not in known]:
            if self.spent + len(missing) > self.limit:
                raise OutOfBudget
            # One batch that raises must not take much of the budget with it.
            size = min(most, max(self.limit // 8, 8), len(missing) if self._has_worked else _PATIENCE // 2 + 1)
            try:
                self._call(missing[:size])
            except BatchFailed:
                # The points at fault are found one by one, unless that would leave the model's own workers idle.
                if self._job.is_parallel:
                    most = max(min(size, len(missing)) // 2, 1)
                else:
                    assert isinstance(self._job.function, CarefulModel)
                    self._job = replace(self._job, function=replace(self._job.function, one_by_one=True))
            if not self._has_worked and self.count >= min(_PATIENCE, self.limit - self.lost):
                self.give_up()
        return self._values[np.fromiter(map(known.__getitem__, keys), np.intp, len(keys))]

    def _call(self, keys: list[bytes]) -> None:
        """Results are kept in the order asked, whichever worker finishes first, and even if the work ends early."""
        points = np.frombuffer(b"".join(keys)).reshape(len(keys), -1)
        values = np.empty((len(keys), *self.outputs.shape))
        arrived = np.zeros(len(keys), dtype=bool)

        def announce(size: int) -> None:
            self.progress.check()
            self.lost += size  # They count as lost until their values are kept.

        def deliver(rows: IntArray, found: Array) -> None:
            values[rows] = found.reshape(len(rows), *self.outputs.shape)
            arrived[rows] = True
            self.progress.advance(self.count + int(arrived.sum()))

        try:
            self.messages.update(self.runner.run(self._job, points, deliver, announce))
        finally:
            self.keep(list(compress(keys, arrived)), values if arrived.all() else values[arrived])
            self.lost -= int(arrived.sum())

    def keep(self, keys: list[bytes], values: Array) -> None:
        """Remember values under their points' bytes."""
        first = self.count
        last = self.count + len(keys)
        if last > len(self._values):
            self._values = np.concatenate([self._values[:first], np.empty((last, *self.outputs.shape))])
        self._values[first:last] = values
        self._rows.update(zip(keys, range(first, last), strict=True))
        self._has_worked = self._has_worked or bool(np.isfinite(values).any())

    def cause(self) -> str:
        """Say what the failed calls did, in the model's own words if it had any."""
        if not self.messages:
            return "it returned NaN or infinity"
        by_kind: dict[str, str] = {}
        for message, _ in self.messages.most_common():
            by_kind.setdefault(re.sub(r"[-+]?\d[\d.e+-]*", "", message), " ".join(message.split())[:400])
        return "it raised " + ", or ".join(list(by_kind.values())[:3])

    def give_up(self) -> None:
        """Raise because the calls fail. They are forgotten, so that the model can be mended and tried again."""
        points, values = self.history()
        failed = self.failed()
        cause = self.cause()
        where = ", ".join(
            f"{name} = {value:.6g}" for name, value in zip(self.input_names, points[failed][0], strict=True)
        )
        kept = list(compress(self._rows, ~failed))
        values = values[~failed]
        self.lost += int(failed.sum())
        self._rows = {}
        self.messages = Counter()
        self.keep(kept, values)
        share = f"{failed.sum():,} of its" if kept else "all its"
        raise ValueError(f"the model failed at {share} {len(failed):,} calls, such as at {where}: {cause}")
