"""Deciding what each column of text holds, and saying so."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from optint_datasets.tables.numbers import MISSING, MISSING_NUMBER, TYPED, read_number
from optint_datasets.tables.table import place, quoted

_PLAIN = r"^-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d{1,3})?$"
_MAYBE_THOUSANDS = r"^-?[1-9]\d{0,2}\.\d{3}$"
_CODE = r"^(0\d+|\d{16,})$"
_MAYBE = r"^\PN{0,6}\pN[^a-df-zA-DF-Z:/]*\PN{0,4}[23²³]?$|^[-+]?(?i:inf)"
_LONGEST_NUMBER = 50
_READING = np.dtype(
    [("point", float), ("comma", float), ("unit", np.int16)]
    + [(flag, bool) for flag in ("empty", "missing", "code", "grouped")]
)


@dataclass(frozen=True)
class _Column:
    name: str
    cells: pa.Array
    readings: np.ndarray


class ColumnTyper:
    """Takes columns of text and gives numbers, booleans or text, with notes on each conversion.

    Where no number in the table gives the decimal mark away, ``comma_groups`` allows "1,234" to be read as
    thousands, and ``point_is_decimal`` allows "1.234" to be read as it stands.
    """

    def __init__(
        self, name: str, rows: np.ndarray, decimal: str | None, *, comma_groups: bool, point_is_decimal: bool
    ) -> None:
        self.values: dict[str, np.ndarray] = {}
        self.units: dict[str, str] = {}
        self.doubts: dict[str, str] = {}
        self._name, self._rows = name, rows
        self._comma_groups, self._point_is_decimal = comma_groups, point_is_decimal
        self._asked = {".": "point", ",": "comma", None: None}[decimal]
        self._marks_seen: set[str] = set()
        self._undecided: list[_Column] = []
        self._signs = {"": 0}
        self._done: defaultdict[str, list[str]] = defaultdict(list)

    def add_text(self, name: str, cells: pa.Array) -> None:
        """Keep a column as text; only an empty cell is missing."""
        # The apostrophe that keeps a cell from running as a formula is no part of its text.
        cells = pc.replace_substring(cells, TYPED, "")
        text = pc.replace_substring_regex(cells, r"^'([-=+@])", r"\1").to_numpy(zero_copy_only=False)
        for index in np.flatnonzero(~_mask(pc.string_is_ascii(cells))):
            text[index] = unicodedata.normalize("NFC", text[index])
        text[text == ""] = None
        self.values[name] = text

    def add(self, names: Sequence[str], cells: pa.Array) -> None:
        """Type columns whose cells stand one column after the other. Many at once are quicker."""
        encoded = cells.dictionary_encode()
        readings = self._read(encoded.dictionary)
        codes = encoded.indices.to_numpy().reshape(len(names), -1)
        bare = (
            (readings["unit"] == 0) & ~readings["code"] & ~readings["grouped"] & ~np.isnan(readings["point"])
        )
        whole = readings["point"] == readings["comma"]
        simple = (bare & (whole | np.isnan(readings["comma"])))[codes].all(axis=1) & (self._asked != "comma")
        if not whole[codes[simple]].all():
            self._marks_seen.add("point")
        point = np.ascontiguousarray(readings["point"])
        for index, name in enumerate(names):
            if simple[index]:
                self.values[name] = _narrowed(point[codes[index]])
            else:
                size = len(self._rows)
                self._decide(_Column(name, cells.slice(index * size, size), readings[codes[index]]))

    def finish(self) -> list[str]:
        """Settle the columns that had to wait for the others, and give the notes."""
        for column in self._undecided:
            point, comma = column.readings["point"], column.readings["comma"]
            first = int(np.argmax((point != comma) & ~column.readings["missing"]))
            commas_group = self._comma_groups or list(self._signs)[column.readings["unit"][first]] in (
                "$",
                "£",
            )
            if len(self._marks_seen) == 1:
                self._keep_numbers(column, *self._marks_seen)
            elif self._point_is_decimal if abs(point[first]) < abs(comma[first]) else commas_group:
                self._keep_numbers(column, "point")
            else:
                problem = f"could be {point[first]:g} or {comma[first]:g}"
                self._doubt(column, first, f"{problem}. Say which with --decimal . or --decimal ,")
        notes = [f"{what} in {quoted(columns)}." for what, columns in self._done.items()]
        doubts = list(self.doubts.values())
        more = [f"{len(doubts) - 3:,} more columns are in doubt."] if len(doubts) > 3 else []
        return notes + doubts[:3] + more

    def _read(self, cells: pa.Array) -> np.ndarray:
        """Every way to read each of these distinct cells."""
        readings = np.zeros(len(cells), _READING)
        readings["point"] = readings["comma"] = np.nan
        typed, bare = _mask(pc.ends_with(cells, TYPED)), pc.utf8_rtrim(cells, TYPED)
        plain = _mask(pc.match_substring_regex(bare, _PLAIN))
        numbers = bare.filter(plain)
        values = numbers.cast(pa.float64()).to_numpy()
        readings["point"][plain] = values
        point_at = pc.find_substring(numbers, ".").to_numpy()
        with_comma = np.where(point_at < 0, values, np.nan)
        three = np.flatnonzero((point_at > 0) & (pc.binary_length(numbers).to_numpy() == point_at + 4))
        three = three[_mask(pc.match_substring_regex(numbers.take(three), _MAYBE_THOUSANDS))]
        with_comma[three] = np.rint(1000 * values[three])
        readings["comma"][plain] = np.where(typed[plain], values, with_comma)

        short = np.flatnonzero(~plain & (pc.binary_length(cells).to_numpy() <= _LONGEST_NUMBER))
        others = cells.take(short)
        readings["empty"][short] = _mask(pc.equal(others, ""))
        readings["missing"][short] = _is_in(others, MISSING_NUMBER)
        readings["code"][short] = _mask(pc.match_substring_regex(others, _CODE))
        readings["grouped"][short] = _mask(pc.match_substring_regex(others, r"\d[^\d.eE]\d{3}|\..*\."))
        likely = _mask(pc.match_substring_regex(others, _MAYBE))
        parsed = [read_number(cell) for cell in others.filter(likely).to_pylist()]
        readings["point"][short[likely]] = [number.point for number in parsed]
        readings["comma"][short[likely]] = [number.comma for number in parsed]
        readings["unit"][short[likely]] = [self._signs.setdefault(n.unit, len(self._signs)) for n in parsed]
        return readings

    def _decide(self, column: _Column) -> None:
        readings = column.readings
        present = ~readings["missing"]
        fits = {mark: ~np.isnan(readings[mark]) for mark in ("point", "comma")}
        numeric = fits["point"] | fits["comma"]
        marks = [mark for mark in fits if self._asked in (None, mark)]
        possible = [mark for mark in marks if fits[mark][present].all()]
        if not present.any() and _is_in(column.cells, MISSING).all():
            self.values[column.name] = np.full(len(readings), np.nan)
        elif 3 * numeric.sum() < max(1, 2 * present.sum()):
            self._keep_words(column)
        elif readings["code"].any() and (readings["point"] == readings["comma"])[numeric].all():
            self._done["Kept codes (a leading zero, or over 15 digits) as text"].append(column.name)
            self._keep_words(column)
        elif not possible:
            likeliest = max(marks, key=lambda mark: fits[mark].sum())
            first = int(np.argmax(present & ~fits[likeliest]))
            problem = f"a number with a decimal {likeliest}" if numeric[first] else "a number"
            self._doubt(column, first, f"is not {problem}. Correct or empty it.")
        elif len(possible) == 1:
            self._marks_seen.add(possible[0])
            self._keep_numbers(column, possible[0])
        elif (readings["point"] == readings["comma"])[present].all():
            self._keep_numbers(column, "point")
        else:
            self._undecided.append(column)

    def _keep_numbers(self, column: _Column, mark: str) -> None:
        readings, signs = column.readings, list(self._signs)
        values = np.ascontiguousarray(readings[mark])
        units = readings["unit"]
        if units.any():
            unit = np.bincount(units[units > 0]).argmax()
            # A bare 0.2 among percentages may mean 0.2% or 20%; a bare 5 among dollars is $5.
            odd = (units != unit) & ((units > 0) | ((signs[unit] == "%") & (np.abs(values) > 0)))
            if odd.any():
                problem = f"is not in {signs[unit]}, as other cells are. Use one unit in the whole column."
                self._doubt(column, int(odd.argmax()), problem)
                return
            self.units[column.name] = signs[unit]
            self._done[f"Read the numbers without their unit, {signs[unit]},"].append(column.name)
        if mark == "comma":
            self._done["Read commas as decimal marks, and points as thousands separators,"].append(
                column.name
            )
        elif readings["grouped"].any():
            self._done["Dropped the thousands separators"].append(column.name)
        self._note_missing(column, readings["missing"])
        self.values[column.name] = _narrowed(values)

    def _keep_words(self, column: _Column) -> None:
        missing = _is_in(column.cells, MISSING)
        self._note_missing(column, missing)
        if (_is_in(column.cells, {"true", "false"}) | missing).all():
            truth = _is_in(column.cells, {"true"})
            self.values[column.name] = np.where(missing, None, truth) if missing.any() else truth  # type: ignore[call-overload]
        else:
            self.add_text(column.name, column.cells)
            self.values[column.name][missing] = None

    def _note_missing(self, column: _Column, missing: np.ndarray) -> None:
        spelled = missing & ~column.readings["empty"]
        if spelled.any():
            for word in column.cells.filter(spelled).unique().to_pylist():
                self._done[f'Read "{word}" as missing'].append(column.name)

    def _doubt(self, column: _Column, index: int, problem: str) -> None:
        where = place(self._name, self._rows[index], column.name)
        self.doubts[column.name] = f"{where}: {quoted([column.cells[index].as_py()])} {problem}"
        self.add_text(column.name, column.cells)


def _mask(flags: pa.Array) -> np.ndarray:
    return flags.to_numpy(zero_copy_only=False)


def _is_in(cells: pa.Array, words: frozenset[str] | set[str]) -> np.ndarray:
    return _mask(pc.is_in(pc.ascii_lower(cells), pa.array(words, pa.string())))


def _narrowed(values: np.ndarray) -> np.ndarray:
    """Integers, if that is what they all are."""
    return (
        values.astype(np.int64) if ((values == np.rint(values)) & (np.abs(values) < 2**53)).all() else values
    )
