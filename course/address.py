"""Reading the parameters of an address, whatever they hold."""

from collections.abc import Sequence
from typing import Any, TypeAlias

Parameters: TypeAlias = dict[str, list[str]]


def number_in(parameters: Parameters, key: str) -> float:
    """NaN, which lies in no range, if it is missing or not a number."""
    try:
        return float(parameters[key][-1])
    except (KeyError, ValueError):
        return float("nan")


def option_in(parameters: Parameters, key: str, options: Sequence[Any], default: Any) -> Any:
    given = (parameters.get(key, [""])[-1], number_in(parameters, key))
    return next((option for option in options if option in given), default)
