"""The table that an answer prints as."""

import heapq
import math
import textwrap
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pathvalue._estimates import Column, Estimates

_MAX_ROWS = 20
_MAX_STATE_WIDTH = 40


def table(estimates: "Estimates") -> str:
    """Show every state of a small answer, and the most visited of a large one."""
    count = len(estimates.states)
    shown = sorted(heapq.nlargest(_MAX_ROWS, range(count), key=estimates.visits.tolist().__getitem__))
    rows = [["state", "visits", *estimates.columns]]
    for row in shown:
        state = repr(estimates.states[row])
        if len(state) > _MAX_STATE_WIDTH:
            state = state[: _MAX_STATE_WIDTH - 3] + "..."
        rows.append([state, str(estimates.visits[row]), *(_cell(column, row) for column in estimates.columns.values())])
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    lines = [
        f"Estimates of {count:,} states from {estimates.totals.transitions:,} transitions, gamma {estimates.gamma}"
    ]
    lines += ["  ".join(map(str.rjust, cells, widths)) for cells in rows]
    if count > _MAX_ROWS:
        lines.append(f"... and {count - _MAX_ROWS:,} states with no more visits than these")
    lines += [textwrap.fill(f"Note: {note}", 100, subsequent_indent="  ") for note in estimates.notes]
    return "\n".join(lines)


def _cell(column: "Column", row: int) -> str:
    value, status = column.values[row], str(column.statuses[row])
    if math.isnan(value):
        return status
    text = f"{value:.5g}"
    if column.standard_errors is not None:
        error = column.standard_errors[row]
        text += " ± ?" if math.isnan(error) else f" ± {error:.2g}"
    if column.sampling_errors is not None and column.sampling_errors[row] > 0:
        text += f" (sampling ± {column.sampling_errors[row]:.2g})"
    return text if status == "ok" else f"{text} ({status})"
