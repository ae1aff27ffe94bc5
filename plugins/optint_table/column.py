"""What is known about one column: enough to read it from another file, and to speak of its values."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from optint_core import InputError

BLANK = "(blank)"
"""The category of an empty cell. It is learned from, and never advised."""


@dataclass(frozen=True)
class Column:
    """A category if it has ``levels``; otherwise numbers from ``low`` to ``high``."""

    name: str
    levels: list[Any] | None = None
    low: float = 0.0
    high: float = 0.0
    whole: bool = False
    unit: str = ""

    def level(self, value: object) -> Any:
        """The category that a cell or a flag means, or None."""
        for key in (spelling, lambda text: spelling(text).casefold()):
            matches = [level for level in self.levels or () if key(level) == key(value)]
            if len(matches) == 1:
                return matches[0]
        return None

    def parse(self, value: object) -> Any:
        """A value that the user typed for this column."""
        if self.levels is None:
            return to_number(self.without_unit(value), f'a value for "{self.name}"')
        if (level := self.level(value)) is None:
            raise InputError(f'"{self.name}" has no value "{value}". It has {listed(self.levels, 12)}.')
        return level

    def without_unit(self, value: Any) -> Any:
        """A typed amount, or a range of them, that may carry this column's own unit: "5%" or "$5"."""
        if isinstance(value, list):
            return [self.without_unit(end) for end in value]
        return value.replace(self.unit, "", 1) if isinstance(value, str) else value

    def show(self, value: Any, *, difference: bool = False) -> str:
        """A value, in the column's unit and to a precision that suits its range."""
        if self.levels is not None:
            return f'"{value}"' if isinstance(value, str) else str(value).lower()
        text = rounded(value, min(self.high - self.low, abs(value)) if difference else self.high - self.low)
        if self.unit == "%":
            return text + (" percentage points" if difference else "%")
        if self.unit.endswith(("$", "€", "£", "¥", "₹")):
            text = re.sub(r"(\.\d)$", r"\g<1>0", text)
            return f"-{self.unit}{text[1:]}" if text.startswith("-") else self.unit + text
        return f"{text} {self.unit}".strip()


def rounded(value: float, scale: float) -> str:
    """``value`` with as many decimals as show three digits of ``scale``, less trailing zeros."""
    decimals = max(0, 2 - math.floor(math.log10(abs(scale) or 1)))
    if decimals > 9 or abs(value) >= 1e15:
        return f"{value:.4g}"
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def to_number(value: object, what: str) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f'{what} must be a number, such as 2 or -0.5, not "{value}".')
    return number


def spelling(value: object) -> str:
    """What two spellings of one category share. Case counts in codes such as the genotypes Aa and aa."""
    text = " ".join(unicodedata.normalize("NFKC", str(value)).replace("’", "'").split())
    text = re.sub(r"^(-?\d+)\.0$", r"\1", text).removesuffix(".")
    return text if len(text) <= 2 and text.lower() not in ("no", "y", "n", "m", "f") else text.casefold()


def loose(name: str) -> str:
    """A column's name without its case and spacing."""
    return re.sub(r"[\s_-]+", "", spelling(name).casefold())


def find(name: str, columns: Mapping[str, Column], where: str) -> Column:
    """The column that the user means by ``name``, whatever its case and spacing."""
    matches = [name] if name in columns else [known for known in columns if loose(known) == loose(name)]
    if len(matches) == 1:
        return columns[matches[0]]
    close = matches or get_close_matches(name, columns, n=1)
    hint = f'Did you mean "{close[0]}"?' if close else f"It uses {listed(columns, 12)}."
    raise InputError(f'{where} names "{name}", which is not a column that the model uses. {hint}')


def listed(items: Iterable[object], most: int = 6) -> str:
    """Such as "a, b and c", or "a, b and 9 more"."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def rows_listed(numbers: Iterable[object]) -> str:
    """Such as "row 4", or "3 rows (4, 7 and 9)"."""
    rows = list(numbers)
    return f"row {rows[0]}" if len(rows) == 1 else f"{len(rows):,} rows ({listed(rows)})"
