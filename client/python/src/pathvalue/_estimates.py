"""Answers as NumPy arrays, dicts and DataFrames."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
import numpy.typing as npt

from pathvalue import _display, _enums
from pathvalue._keys import read_states
from pathvalue._labels import State
from pathvalue._status import invalid
from pathvalue.v1 import session_pb2, values_pb2

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class Column:
    """One estimator's answers, with an entry for each state. An array that does not apply to it is None.

    Attributes:
        values: The estimates, NaN where the status is neither "ok" nor "imprecise".
        statuses: "ok", "no_data", "never_ends", "imprecise", "diverged" or "inconsistent_counts".
        standard_errors: ML and first-visit Monte Carlo: the statistical error, NaN after a single visit.
        standard_errors_imputed: ML: true where the error borrows a variance for states left only once.
        error_bounds: ML: a bound on the distance to the exact solution for these counts.
        exact: MVU: true where the value was computed and not sampled.
        sampling_errors: MVU: the standard error of sampling, which more samples reduce.
        guarantees: ML and MVU: "observed_acyclic", "observed_entry", "observed_cyclic" or "truncated",
            and "" where there is no estimate.
    """

    values: npt.NDArray[np.float64]
    statuses: npt.NDArray[np.object_]
    standard_errors: npt.NDArray[np.float64] | None = None
    standard_errors_imputed: npt.NDArray[np.bool_] | None = None
    error_bounds: npt.NDArray[np.float64] | None = None
    exact: npt.NDArray[np.bool_] | None = None
    sampling_errors: npt.NDArray[np.float64] | None = None
    guarantees: npt.NDArray[np.object_] | None = None


# Each field of a Column: its type or its enum's names, and its suffix in a DataFrame.
_FIELDS: dict[str, tuple[Any, str]] = {
    "values": (np.float64, ""),
    "statuses": (_enums.STATUSES, "_status"),
    "standard_errors": (np.float64, "_standard_error"),
    "standard_errors_imputed": (np.bool_, "_standard_error_imputed"),
    "error_bounds": (np.float64, "_error_bound"),
    "exact": (np.bool_, "_exact"),
    "sampling_errors": (np.float64, "_sampling_error"),
    "guarantees": (_enums.GUARANTEES, "_guarantee"),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimates:
    """Values at one revision of a session. `estimates["ml"]` is that estimator's Column.

    Attributes:
        states: The states, as they were written. Every array has an entry for each, in this order.
        visits: How many transitions left each state.
        columns: Each estimator's Column, by name.
        gamma: The discount that was used.
        revision: The session's revision.
        totals: What the session held then.
        notes: Caveats for a person to read.
        mvu_samples: Samples per sampled state of the MVU, or 0 if none was sampled.
        standard_error_probes: How many random probes approximate ML's standard errors, or 0 if they are exact.
    """

    states: list[State]
    visits: npt.NDArray[np.int64]
    columns: dict[str, Column]
    gamma: float
    revision: int
    totals: session_pb2.Totals
    notes: tuple[str, ...] = ()
    mvu_samples: int = 0
    standard_error_probes: int = 0

    def __getitem__(self, estimator: str) -> Column:
        if estimator not in self.columns:
            raise KeyError(f"{estimator!r} is not among the estimators {list(self.columns)}; for states, use to_dict()")
        return self.columns[estimator]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def to_dict(self, estimator: str | None = None) -> dict[State, float]:
        """Return the value of each state that has one. The default estimator is ML, or else the first."""
        values = self[estimator or ("ml" if "ml" in self.columns else next(iter(self.columns), "ml"))].values
        return {state: value for state, value in zip(self.states, values.tolist(), strict=True) if value == value}

    def to_array(
        self, shape: int | tuple[int, ...], estimator: str | None = None, *, fill: float = np.nan
    ) -> npt.NDArray[np.float64]:
        """Return `to_dict` as an array that states index: ints for one dimension, and tuples for more."""
        table = np.full(shape, fill, np.float64)
        for state, value in self.to_dict(estimator).items():
            index: tuple[Any, ...] = state if isinstance(state, tuple) else (state,)
            if len(index) != table.ndim or not all(
                isinstance(i, int) and 0 <= i < size for i, size in zip(index, table.shape, strict=True)
            ):
                raise invalid(f"the state {state!r} is no index into an array of shape {table.shape}")
            table[index] = value
        return table

    def to_pandas(self) -> "pd.DataFrame":
        """Return a row for each state, with columns such as visits, ml, ml_status and ml_standard_error."""
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("to_pandas needs pandas: pip install pandas") from error
        data: dict[str, Any] = {"visits": self.visits}
        for name, column in self.columns.items():
            for field, (_, suffix) in _FIELDS.items():
                if (array := getattr(column, field)) is not None:
                    data[name + suffix] = array
        return pd.DataFrame(data, index=pd.Index(self.states, name="state", tupleize_cols=False))

    def __repr__(self) -> str:
        return _display.table(self)


def join(chunks: Sequence[values_pb2.Values], **summary: Any) -> Estimates:
    """Return the answer that one or more chunks make up."""
    states = list(chain.from_iterable(read_states(chunk.states) for chunk in chunks))
    columns = {}
    for parts in zip(*(chunk.columns for chunk in chunks), strict=True):
        arrays = {
            field: _array((getattr(part, field) for part in parts), kind)
            for field, (kind, _) in _FIELDS.items()
            if getattr(parts[0], field) or not states
        }
        columns[_enums.ESTIMATORS.get(parts[0].estimator, str(parts[0].estimator))] = Column(**arrays)
    return Estimates(states=states, visits=_array((c.visits for c in chunks), np.int64), columns=columns, **summary)


def _array(parts: Iterable[Sequence[Any]], kind: Any) -> npt.NDArray[Any]:
    if not isinstance(kind, dict):
        return np.concatenate([np.array(part[:], kind) for part in parts])
    numbers = _array(parts, np.intp)
    names = [kind.get(number, "unknown" if number else "") for number in range(numbers.max(initial=0) + 1)]
    return np.array(names, object).take(numbers)
