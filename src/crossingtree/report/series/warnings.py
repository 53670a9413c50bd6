"""Warnings about the data of an analysis."""

from typing import Any

from crossingtree.report.series import units

_SINGLE_PRECISION = (
    "The values are in single precision. If they lie on a tick grid, its rounding error loses crossings: "
    "convert them to float64 and round them to the tick."
)


def warnings(record: dict[str, Any]) -> list[str]:
    steps = [_large_step(step, record["log"]) for step in record["large_steps"]]
    return steps + [_SINGLE_PRECISION] * record["single_precision"]


def _large_step(step: dict[str, Any], log: bool) -> str:
    place = f"observation {step['observation']:,}"
    if step["time"] is not None:
        place = f"{'time ' * isinstance(step['time'], float)}{step['time']} ({place})"
    size = f"{units.number(step['size'])}{' in the log' * log}"
    if step["ratio"] is not None:
        change = 100 * (step["ratio"] - 1)
        size += f" ({'+' * (change > 0)}{units.number(change)}%)"
    return (
        f"The step to {place} is {size}, and makes {step['pct_of_squares']:.0f}% of the sum of the squared "
        "steps. It can hide a departure or mimic one. If it is a split or a wrong value, correct it."
    )
