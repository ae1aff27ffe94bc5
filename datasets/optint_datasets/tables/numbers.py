"""One cell as a number, in the ways that people write them."""

import re
import unicodedata
from math import nan
from typing import NamedTuple

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "(null)", "\\n", "(blank)"}
    | {"#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
)
"""In lower case. Missing in any column."""
MISSING_NUMBER = MISSING | {
    "none",
    "nil",
    "missing",
    "unknown",
    "nd",
    "n.d.",
    "n.a",
    "-nan",
    *".?-–—",
    "--",
    "..",
}
"""Missing among numbers; among words, "none" and "-" can be answers."""

TYPED = "\x1d"
"""Ends a cell that its file stored as a number, so that its point is a decimal point in any country."""

_SIGNS = (
    r"(?:US|AU?|CA?|NZ|HK|R|S)?\$|[€£¥₹₩₽₺₪₫฿¢]|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|SEK|NOK|DKK|PLN|kr\.?|zł|Kč"
)
_UNITS = (
    r"[%‰]|°[CF]?|[kmμun]?g|[kcmμun]?m[23]?|[mμu]?[lL]|[mμu]?s|min|h|lbs?|oz|ft|in|mph|km/h|k?Wh?|[kMG]B|ppm"
)
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_SIGNS}|%)? ?(?P<inner>-?)(?P<open>\(?)"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?P<exponent>[eE][-+]?[0-9]+)?"
    rf"(?P<close>\)?)(?P<trailing>-?) ?(?P<after>{_SIGNS}|{_UNITS})?"
)
_PLAIN_CHARACTERS = str.maketrans("−–’", "--'")


def _digits(decimal: str, group: str) -> re.Pattern[str]:
    """Digits with that decimal mark, grouped in threes, in the Indian way or not at all."""
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?=.*\d)({whole})(?:[{decimal}](\d*))?")


_WITH_POINT, _WITH_COMMA = _digits(".", ","), _digits(",", ".")


class Number(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; NaN where it cannot be."""

    point: float = nan
    comma: float = nan
    unit: str = ""


def read_number(cell: str) -> Number:
    """Read "1,234.5", "1.234,5 €", "(12)", "7 %" and the like."""
    if TYPED in cell:
        point, _, unit = read_number(cell.replace(TYPED, ""))
        return Number(point, point, unit)
    if cell.lower().lstrip("+-") in ("inf", "infinity"):
        infinity = float("-inf" if cell.startswith("-") else "inf")
        return Number(infinity, infinity)
    cell = unicodedata.normalize("NFKC", cell).translate(_PLAIN_CHARACTERS)
    if cell.startswith("(") and cell.endswith(")"):
        cell = "-" + cell[1:-1]
    match = _NUMBER.fullmatch(cell)
    if not match or bool(match["open"]) != bool(match["close"]) or (match["before"] and match["after"]):
        return Number()
    if match["after"] in ("s", "in", "m") and not cell.endswith(" " + match["after"]):
        return Number()  # "1990s" and "5m" need not be seconds and metres
    signs = match["sign"] + match["inner"] + match["open"] + match["trailing"]
    if len(signs) > 1:
        return Number()

    def value(form: re.Pattern[str]) -> float:
        parts = form.fullmatch(match["digits"])
        if not parts:
            return nan
        whole = re.sub(r"\D", "", parts[1])
        size = float(f"{whole or 0}.{parts[2] or 0}{match['exponent'] or ''}")
        return size if signs in ("", "+") else -size

    return Number(value(_WITH_POINT), value(_WITH_COMMA), match["before"] or match["after"] or "")


def spell(value: object) -> str:
    """A cell of a typed file as text that reads back as the same value, whatever the decimal mark."""
    if value is None:
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + TYPED if "." in text else text
    return str(value)
