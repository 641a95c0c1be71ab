"""Checks of arguments, made on the driver and worded as in SQL."""

from numbers import Integral
from typing import SupportsFloat

from . import _native

_MAX_COUNT = 2**31 - 1


def hinted(message: str, hint: str) -> str:
    return f"{message}\nHINT:  {hint}"


def read_threshold(measure: str, threshold: float) -> _native.Threshold:
    if not isinstance(measure, str):
        raise TypeError(f"measure must be a string, not {measure!r}")
    if isinstance(threshold, bool) or not isinstance(threshold, SupportsFloat):
        raise TypeError(f"threshold must be a number, not {threshold!r}")
    return _native.Threshold(measure, float(threshold))


def read_integer(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    return int(value)


def read_count(name: str, value: object) -> int:
    count = max(-(2**63), min(read_integer(name, value), _MAX_COUNT))
    _native.require_positive(name, count)
    return count
