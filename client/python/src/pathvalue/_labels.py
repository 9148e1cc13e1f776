"""The text form of states, which the command line's file reader shares.

An int is its decimal form. A tuple is `(1, "a")`, `(1,)` or `()`, with `"` and `\\` escaped in its
strings. A string is itself, and is quoted only if it would otherwise be read as something else. A
label that is not exactly such an encoding is a plain string, so states and labels pair one to one.
"""

import operator
import re
import reprlib
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from pathvalue._status import invalid

State: TypeAlias = "int | str | tuple[State, ...]"

_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_QUOTED = re.compile(r'"(?:[^"\\]|\\["\\])*"')
_TOKEN = re.compile(rf"[()]|{_INTEGER.pattern}|{_QUOTED.pattern}")
_ESCAPE = re.compile(r"\\(.)")
_SPECIAL_STARTS = frozenset('-0123456789("')

DISCRETIZE_HINT = (
    "Map continuous observations to discrete states first, for example with "
    "lambda x: tuple(np.digitize(x, bins)); the Gymnasium wrappers take such a function as to_state"
)


def plain(state: Any) -> State:
    """Return a state made of exact ints, strings and tuples. An array of integers becomes a tuple."""
    if type(state) is int:
        return state
    if isinstance(state, tuple):
        return tuple(map(plain, state))
    if isinstance(state, str):
        return str.__str__(state)
    if isinstance(state, np.ndarray) and state.dtype.kind in "iubU":
        return tuple(map(plain, state.tolist() if state.ndim == 1 else state)) if state.ndim else plain(state.item())
    try:
        return int(state if isinstance(state, np.bool_) else operator.index(state))
    except TypeError:
        continuous = isinstance(state, float | np.floating | np.ndarray)
        raise invalid(
            f"a state must be an int, a string or a tuple of those, but holds the {type(state).__name__} "
            f"{reprlib.repr(state)}" + (f". {DISCRETIZE_HINT}" if continuous else "")
        ) from None


def encode(state: State) -> str:
    """Return the label of a plain state."""
    if isinstance(state, str) and decode(state) == state:
        return state
    return _item(state)


def _item(state: State) -> str:
    if isinstance(state, int):
        return str(state)
    if isinstance(state, str):
        return '"' + state.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return "(" + ", ".join(map(_item, state)) + (",)" if len(state) == 1 else ")")


def decode(label: str) -> State:
    """Return the state that a label stands for."""
    if label[:1] not in _SPECIAL_STARTS:
        return label
    try:
        state = _parse(label)
        return state if encode(state) == label else label
    except (IndexError, ValueError, RecursionError):
        return label


def _parse(label: str) -> State:
    """Read a label leniently. The caller checks the result by encoding it again."""
    if label[0] == '"' and not _QUOTED.fullmatch(label):
        raise ValueError(label)
    stack: list[list[State]] = [[]]
    for token in _TOKEN.findall(label):
        if token == "(":
            stack.append([])
        elif token == ")":
            items = stack.pop()
            stack[-1].append(tuple(items))
        else:
            stack[-1].append(_ESCAPE.sub(r"\1", token[1:-1]) if token[0] == '"' else int(token))
    return stack[0][0]


def decode_all(labels: Sequence[str]) -> list[State]:
    """Decode many labels, quickly if all are integers."""
    texts = list(labels)
    try:
        if all(map(_INTEGER.fullmatch, texts)):
            return list(map(int, texts))
    except ValueError:  # more digits than Python converts
        pass
    return list(map(decode, texts))
