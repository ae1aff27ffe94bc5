"""What may change: from a TOML file and flags to the core's ``Constraints``.

A limits file has the keys of ``Constraints``, so there is one vocabulary to learn.
"""

import math
import re
import tomllib
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from optint_core import Constraints, InputError, LinearConstraint
from optint_datasets import decode_text
from optint_table.column import BLANK, Column, find, listed, to_number

MAX_FEATURES = 3
"""Unless the user says otherwise: advice is for following."""
EVERY = "*"
"""Stands for each column of numbers that is not named."""

_LIST, _TABLE = (list, 'a list, such as ["a", "b"]'), (dict, "a table with an entry for each column")
_KEYS: dict[str, tuple[Any, str]] = {
    "max_features": (int, "a whole number"),
    "min_gain": (int | float, "a number"),
    "frozen": _LIST,
    "only": _LIST,
    "integer": _LIST,
    "fractional": _LIST,
    "max_shift": _TABLE,
    "bounds": _TABLE,
    "costs": _TABLE,
    "choices": _TABLE,
    "linear": (list, "one or more [[linear]] tables"),
}


def read_limits(path: Path) -> dict[str, Any]:
    try:
        text = decode_text(path.read_bytes(), name=str(path)).text
        # Text that was copied from a web page has no-break spaces.
        limits = tomllib.loads(re.sub(r"\r\n?", "\n", text).replace("\u00a0", " "))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the name after --limits.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text and names with spaces need quotes."
        ) from None
    if not text.strip():
        raise InputError(f"{path} is empty. Write the limits in it, or leave out --limits.")
    for key in ("max_shift", "bounds", "costs"):
        if not isinstance(limits.get(key, {}), dict):
            limits[key] = {EVERY: limits[key]}
    for key, value in limits.items():
        if key not in _KEYS:
            close = get_close_matches(key, _KEYS, n=1)
            hint = f'Did you mean "{close[0]}"?' if close else f"The keys are {listed(_KEYS, len(_KEYS))}."
            raise InputError(f'{path} has an unknown key, "{key}". {hint}')
        if isinstance(value, bool) or not isinstance(value, _KEYS[key][0]):
            raise InputError(f"{key} in {path} must be {_KEYS[key][1]}, not {value!r}.")
    return limits


def merged(limits: Mapping[str, Any], flags: Mapping[str, Any]) -> dict[str, Any]:
    """Flags add to a file's frozen columns, and otherwise take the place of what it says."""
    result = dict(limits)
    for key, value in flags.items():
        if value in (None, [], {}):
            continue
        if isinstance(value, dict):
            result[key] = value if EVERY in value else {**result.get(key, {}), **value}
        elif key == "frozen":
            result[key] = [*result.get(key, ()), *value]
        else:
            result[key] = value
    return result


def to_constraints(limits: Mapping[str, Any], columns: Mapping[str, Column]) -> Constraints:
    def names(key: str) -> list[str]:
        return [find(str(name), columns, key).name for name in limits.get(key, ())]

    def each(key: str, read: Callable[[Any, str], Any], *, categories: bool = False) -> dict[str, Any]:
        given = dict(limits.get(key, {}))
        values = dict.fromkeys(numeric, read(given.pop(EVERY), key)) if EVERY in given else {}
        for name, value in given.items():
            column = find(name, columns, key)
            if column.levels is not None and not categories:
                raise InputError(
                    f'"{name}" is a category, so {key} cannot apply. Give it choices, or freeze it.'
                )
            values[column.name] = read(column.without_unit(value), f'{key} for "{name}"')
        return values

    numeric = [name for name, column in columns.items() if column.levels is None]
    frozen = {*names("frozen"), *(columns.keys() - (names("only") or columns.keys()))}
    if len(frozen) == len(columns):
        raise InputError("every column is frozen. Let at least one change.")
    whole = {name for name in numeric if columns[name].whole}.union(names("integer")) - set(
        names("fractional")
    )
    return Constraints(
        max_features=limits.get("max_features", MAX_FEATURES),
        max_shift=each("max_shift", _size_or_range) or None,
        bounds=each("bounds", _range) or None,
        frozen=sorted(frozen),
        integer=sorted(whole),
        choices=_choices(limits.get("choices", {}), columns) or None,
        linear=[_linear(rule, columns) for rule in limits.get("linear", ())],
        costs=each("costs", to_number, categories=True) or None,
        min_gain=to_number(limits.get("min_gain", 0), "min_gain"),
    )


def _range(value: Any, what: str) -> tuple[float | None, float | None]:
    """A side is open if it is empty, or infinite on its own side."""
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"{what} needs a low and a high end: 0:50 in a flag, [0, 50] in a file.")
    low = None if value[0] in ("", -math.inf) else to_number(value[0], what)
    high = None if value[1] in ("", math.inf) else to_number(value[1], what)
    if low is not None and high is not None and low > high:
        raise InputError(f"{what} runs from {low:g} down to {high:g}. Give the low end first.")
    return low, high


def _size_or_range(value: Any, what: str) -> Any:
    return _range(value, what) if isinstance(value, list) else to_number(value, what)


def _choices(given: Mapping[str, Any], columns: Mapping[str, Column]) -> dict[str, list[Any]]:
    choices = {
        name: [level for level in column.levels if level != BLANK]
        for name, column in columns.items()
        if column.levels and BLANK in column.levels
    }
    for name, values in given.items():
        column = find(name, columns, "choices")
        if not isinstance(values, list) or not values:
            raise InputError(f'choices for "{name}" must be a list of the values that it may take.')
        choices[column.name] = [column.parse(value) for value in values]
    return choices


def _linear(rule: Any, columns: Mapping[str, Column]) -> LinearConstraint:
    keys = set(rule) if isinstance(rule, dict) and isinstance(rule.get("weights"), dict) else set()
    if not keys & {"lower", "upper"} or keys - {"weights", "lower", "upper"}:
        raise InputError("each [[linear]] takes weights = {a = 1, b = 1} and lower, upper or both.")
    weights = {
        find(name, columns, "linear").name: to_number(weight, f'the weight of "{name}"')
        for name, weight in rule["weights"].items()
    }
    lower, upper = _range([rule.get("lower", ""), rule.get("upper", "")], "a [[linear]] rule")
    return LinearConstraint(weights, lower=lower, upper=upper)
