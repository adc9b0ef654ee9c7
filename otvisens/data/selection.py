"""A set of runs, shared by all views of an ensemble."""

from collections.abc import Callable, Iterator
from typing import cast

import numpy as np
import openturns as ot
from numpy.typing import DTypeLike, NDArray

from otvisens.data.arguments import SelectionLike
from otvisens.data.checks import as_integer, as_list, shown
from otvisens.data.convert import mask_indices
from otvisens.support.arrays import IntArray, Mask
from otvisens.support.public_object import PublicObject, State
from otvisens.support.warn import listing


class Selection(PublicObject):
    """An immutable set of runs of an ensemble, known by their row numbers.

    The ``select...`` methods of the analyses return selections, and figures and windows highlight them. A selection
    made in one analysis can be used in any other analysis of the same runs. Wherever a selection is expected, row
    numbers or one boolean per row are accepted too.

    Parameters
    ----------
    members : sequence of int, sequence of bool or Selection
        Row numbers, counted from 0 and in any order, or one flag per row. If the ensemble has more than two rows, a
        list of 0s and 1s with one value per row is read as flags.
    ensembleSize : int
        The number of rows of the ensemble, failed runs included.
    name : str, default ""
        What legends call the selection.

    Raises
    ------
    TypeError
        If `members` holds anything but integers or booleans.
    ValueError
        If a row number is outside the ensemble, or the number of flags is not `ensembleSize`.

    See Also
    --------
    FunctionalHDRBoxplot.computeSelectionSensitivity : Which inputs set the selected runs apart.

    Notes
    -----
    Operators combine selections of one ensemble into new ones:

    =========  ===================================================
    ``a | b``  The runs of either.
    ``a & b``  The runs of both.
    ``a - b``  The runs of ``a`` that are not in ``b``.
    ``~a``     All the other rows, including those of failed runs.
    =========  ===================================================

    If the operands have names, the result is named after them. A selection also supports ``len``, ``in`` and
    iteration over its row numbers, and it can index a NumPy array. Two selections are equal if they hold the same rows
    out of the same number, whatever their names.

    Examples
    --------
    >>> import numpy as np
    >>> from otvisens import Selection
    >>> pressure = np.array([1.0, 1.5, 2.0, 4.0, 5.0, 6.0])
    >>> low = Selection(pressure < 3, 6, "low")
    >>> checked = Selection([2, 3], 6, "checked")
    >>> list(low & checked), list(~low)
    ([2], [3, 4, 5])
    >>> (low - checked).getName()
    'low but not checked'
    >>> pressure[low - checked].tolist()
    [1.0, 1.5]
    """

    # With this, NumPy leaves `array & selection` to our own operators.
    __array_ufunc__ = None

    _ATTRIBUTES = ("_mask", "_name")

    def __init__(self, members: SelectionLike, ensembleSize: int, name: str = "") -> None:
        self._mask = as_mask(members, as_integer(ensembleSize, "ensembleSize"))
        self._name = str(name)

    def getIndices(self) -> ot.Indices:
        """Return the row numbers of the selected runs.

        Returns
        -------
        indices : :class:`openturns.Indices`
            Rows of your own samples, counted from 0, in increasing order. ``inputSample.select(indices)`` gives the
            inputs of these runs.
        """
        return mask_indices(self._mask)

    def getSize(self) -> int:
        """Return the number of selected runs.

        Returns
        -------
        size : int
            How many rows are selected. It is also ``len(selection)``.

        See Also
        --------
        getEnsembleSize : How many rows there are to select from.
        """
        return int(self._mask.sum())

    def getEnsembleSize(self) -> int:
        """Return the number of rows of the ensemble.

        Returns
        -------
        ensembleSize : int
            How many rows there are, selected or not, failed runs included. The selection can only be used with
            ensembles of this size.
        """
        return len(self._mask)

    def getName(self) -> str:
        """Return the name of the selection.

        Returns
        -------
        name : str
            What legends call the selection. It is empty if the selection has no name.

        See Also
        --------
        rename : Give it another name.
        """
        return self._name

    def rename(self, name: str) -> "Selection":
        """Return the same runs under another name.

        Parameters
        ----------
        name : str
            What legends should call the selection.

        Returns
        -------
        selection : :class:`Selection`
            A new selection. This one keeps its name.
        """
        return Selection(self._mask, len(self._mask), name)

    def _combine(self, other: SelectionLike, word: str, operation: Callable[[Mask, Mask], Mask]) -> "Selection":
        mask = operation(self._mask, as_mask(other, len(self._mask)))
        names = [_grouped(name, word) for name in (self._name, _name_of(other))]
        name = f" {word} ".join(names) if all(names) else ""
        return Selection(mask, len(self._mask), name)

    def __or__(self, other: SelectionLike) -> "Selection":
        return self._combine(other, "or", np.logical_or)

    def __and__(self, other: SelectionLike) -> "Selection":
        return self._combine(other, "and", np.logical_and)

    def __sub__(self, other: SelectionLike) -> "Selection":
        return self._combine(other, "but not", lambda kept, removed: kept & ~removed)

    def __rsub__(self, other: SelectionLike) -> "Selection":
        return as_selection(other, len(self._mask)) - self

    __ror__ = __or__
    __rand__ = __and__

    def __invert__(self) -> "Selection":
        name = f"not {_grouped(self._name, 'not')}" if self._name else ""
        return Selection(~self._mask, len(self._mask), name)

    def __len__(self) -> int:
        return self.getSize()

    def __iter__(self) -> Iterator[int]:
        return iter(np.flatnonzero(self._mask).tolist())

    def __contains__(self, row: object) -> bool:
        return isinstance(row, int | np.integer) and 0 <= int(row) < len(self._mask) and bool(self._mask[row])

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray:
        return np.asarray(np.flatnonzero(self._mask), dtype=dtype)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Selection) and np.array_equal(self._mask, other._mask)

    def __hash__(self) -> int:
        return hash(self._mask.tobytes())

    def _state(self) -> State:
        return {"mask": self._mask, "name": self._name}

    def _restore(self, state: State) -> None:
        self._mask = state["mask"]
        self._name = state["name"]

    def _facts(self) -> dict[str, str]:
        name = {"name": self._name} if self._name else {}
        return {**name, "size": f"{len(self)} of {len(self._mask)}", "rows": f"[{listing(self)}]"}


def _grouped(name: str, word: str) -> str:
    """Put a compound name in parentheses if it would read wrongly next to `word`."""
    others = {"and", "or", "but not"}
    if word in ("and", "or"):
        others.remove(word)
    return f"({name})" if any(f" {other} " in name for other in others) else name


def _name_of(members: object) -> str:
    return members.getName() if isinstance(members, Selection) else ""


def _check_ensemble_size(given: int, size: int) -> None:
    if given != size:
        raise ValueError(f"the selection is for an ensemble of {given} rows, but this one has {size}")


def _mask_of_rows(rows: IntArray, size: int) -> Mask:
    mask = np.zeros(size, dtype=bool)
    mask[rows] = True
    return mask


def as_selection(members: object, size: int) -> Selection:
    """Return a Selection for an ensemble of `size` rows, from a Selection, row numbers or flags."""
    return Selection(cast("SelectionLike", members), size, _name_of(members))


def as_mask(members: object, size: int) -> Mask:
    """Return a new array of one flag per row, from a Selection, row numbers or flags."""
    if isinstance(members, Selection):
        _check_ensemble_size(members.getEnsembleSize(), size)
        return _mask_of_rows(np.asarray(members), size)
    rows = members if isinstance(members, np.ndarray) and members.ndim else np.array(as_list(members))
    if rows.ndim == 2 and rows.shape[1] == 1:
        rows = rows[:, 0]
    if rows.ndim != 1 or (rows.size and rows.dtype.kind not in "biu"):
        raise TypeError(f"a selection must be a Selection, row numbers or one boolean per row, got {shown(members)}")
    if len(rows) == size > 2 and np.isin(rows, (0, 1)).all():
        rows = rows.astype(bool)  # as row numbers, so many 0s and 1s would make no sense
    if rows.dtype.kind == "b":
        _check_ensemble_size(len(rows), size)
        return rows.copy()
    outside = rows[(rows < 0) | (rows >= size)]
    if outside.size:
        raise ValueError(f"the selection holds row {outside[0]}, but rows go from 0 to {size - 1}")
    return _mask_of_rows(rows.astype(np.intp), size)
