"""Transitions as NumPy columns, and the checks that each row needs by itself."""

import reprlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from pathvalue._keys import INT64_END, KeyColumn, Keys, count_rows, key_column
from pathvalue._status import invalid

MAX_REWARD = 1e100


class Rows(NamedTuple):
    """Columns of equal length that no caller holds."""

    episodes: npt.NDArray[np.int64]
    states: KeyColumn
    rewards: npt.NDArray[np.float64]
    next_states: KeyColumn
    terminated: npt.NDArray[np.bool_]
    truncated: npt.NDArray[np.bool_]

    @property
    def size(self) -> int:
        return len(self.rewards)

    def take(self, which: slice | npt.NDArray[np.intp]) -> "Rows":
        return Rows._make(column[which] for column in self)


WIDTH = len(Rows._fields)


def from_cells(cells: list[Any]) -> Rows:
    """Return the columns of checked rows that lie end to end in one list."""
    episodes, states, rewards, next_states, terminated, truncated = (cells[i::WIDTH] for i in range(WIDTH))
    return Rows(
        key_column(episodes),
        key_column(states),
        np.fromiter(rewards, np.float64, len(rewards)),
        key_column(next_states),
        np.frombuffer(bytearray(terminated), np.bool_),
        np.frombuffer(bytearray(truncated), np.bool_),
    )


def join(parts: Sequence[Rows]) -> Rows:
    """Return one or more sets of rows as one."""
    return parts[0] if len(parts) == 1 else Rows._make(map(np.concatenate, zip(*parts, strict=True)))


def check_reward(reward: Any, where: str = "") -> float:
    """Return a reward as a float."""
    try:
        if not isinstance(reward, str | bytes | np.complexfloating) and abs(number := float(reward)) <= MAX_REWARD:
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise invalid(
        f"a reward must be a finite number of at most {MAX_REWARD:g} in magnitude, but{where} is {reprlib.repr(reward)}"
    )


def check_flag(name: str, flag: Any) -> bool:
    """Return a flag as a bool. Mere truth would not do, since "False" and NaN are true."""
    if isinstance(flag, int | float | np.bool_ | np.number) and flag in (0, 1):
        return bool(flag)
    raise invalid(f"{name} must be true or false, but is {reprlib.repr(flag)}")


def check_episode(episode: Any) -> int:
    """Return an episode key as an int."""
    if isinstance(episode, int | np.integer) and 0 <= int(episode) < INT64_END:
        return int(episode)
    raise invalid(f"an episode key must be an integer from 0 to 2**63 - 1, but is {reprlib.repr(episode)}")


def check_columns(
    keys: Keys, states: Any, rewards: Any, next_states: Any, terminated: Any, truncated: Any, episodes: Any
) -> Rows:
    """Copy and check a caller's columns. The last three may each be one value for all rows."""
    n = count_rows("states", states)
    for name, column in ("rewards", rewards), ("next_states", next_states):
        if count_rows(name, column) != n:
            raise invalid(f"{name} has {len(column)} rows, but states has {n}; the columns must be of equal length")
    ends = _flags("terminated", terminated, n)
    return Rows(
        _episodes(episodes, n),
        keys.many("states", states),
        _rewards(rewards, n),
        keys.many("next_states", next_states, ignored=ends),
        ends,
        _flags("truncated", truncated, n),
    )


def _array(name: str, values: Any, n: int) -> npt.NDArray[Any]:
    try:
        column = np.asarray(values)
    except ValueError:
        raise invalid(f"{name} must have one number a row, but is {reprlib.repr(values)}") from None
    if column.ndim == 0:
        return np.full(n, column)
    if column.shape != (n,):
        raise invalid(f"{name} has the shape {column.shape}, but states has {n} rows; it must be ({n},)")
    return column


def _rewards(values: Any, n: int) -> npt.NDArray[np.float64]:
    column = _array("rewards", values, n)
    if column.dtype.kind in "fiub":
        rewards = column.astype(np.float64)
        if np.abs(rewards).max(initial=0) <= MAX_REWARD:
            return rewards
    return np.array([check_reward(reward, f" row {row}") for row, reward in enumerate(values)], np.float64)


def _flags(name: str, values: Any, n: int) -> npt.NDArray[np.bool_]:
    column = _array(name, values, n)
    if column.dtype.kind == "b" or (column.dtype.kind in "fiu" and ((column == 0) | (column == 1)).all()):
        return column.astype(np.bool_)
    return np.array([check_flag(f"row {row} of {name}", flag) for row, flag in enumerate(column.tolist())], np.bool_)


def _episodes(values: Any, n: int) -> npt.NDArray[np.int64]:
    column = _array("episodes", values, n)
    if column.dtype.kind in "iu" and (episodes := column.astype(np.int64)).min(initial=0) >= 0:
        return episodes
    return np.array(list(map(check_episode, column.tolist())), np.int64)
