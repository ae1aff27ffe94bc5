"""An author's alternatives, from a list or a table."""

import re

from optint_core import InputError
from optint_datasets import decode_text

MOST_BYTES = 5_000_000
HEADLINE_COLUMNS = ("headline", "subject", "subject_line", "title")

_MOST_HEADLINES = 10_000
_TABLE = re.compile(r"\.(?:csv|tsv|xlsx|jsonl|parquet)$", re.IGNORECASE)
_DRAFT = re.compile(r"\.(?:docx|html?)$", re.IGNORECASE)
_HEADING = re.compile(r"#{1,6} ")
_MARKER = re.compile(r"(?:[-*+•]|\d+[.)]) ")


def read_headlines(data: bytes, name: str, encoding: str | None = None) -> tuple[list[str], list[str]]:
    """The headlines in a file's content, and notes for the user on what was skipped or guessed."""
    if len(data) > MOST_BYTES:
        raise InputError(f"{name} is over {MOST_BYTES // 10**6} MB. Give a file with one headline a line.")
    headlines, notes = (_column if _TABLE.search(name) else _lines)(data, name, encoding)
    if len(headlines) > _MOST_HEADLINES:
        raise InputError(
            f"{name} has {len(headlines):,} headlines. Give at most {_MOST_HEADLINES:,} at a time."
        )
    return [" ".join(headline.split()) for headline in headlines] or [""], notes


def _column(data: bytes, name: str, encoding: str | None) -> tuple[list[str], list[str]]:
    from optint_datasets import read_table

    table = read_table(name, text=HEADLINE_COLUMNS, encoding=encoding, content=data)
    column = table.find(*HEADLINE_COLUMNS)
    if column is None:
        raise InputError(f'{name} has no column "headline". Add that word above your headlines.')
    return list(table.frame[column].dropna()), list(table.notes)


def _lines(data: bytes, name: str, encoding: str | None) -> tuple[list[str], list[str]]:
    draft = InputError(
        f"{name} looks like a draft. `optint write advise` rewords a draft's title; "
        "to compare headlines, give a text file with one a line."
    )
    if _DRAFT.search(name):
        raise draft
    decoded = decode_text(data, name=name, encoding=encoding)
    lines = [" ".join(line.split()) for line in decoded.text.splitlines() if line.strip()]
    if lines[:1] in (["---"], ["+++"]):
        raise draft
    notes = []
    if decoded.guessed:
        notes.append(f"{name} was read as {decoded.encoding}. If letters look wrong, give --encoding.")
    # Numbers and bullets would count as words. A heading is a headline only if all the lines are headings.
    items = [line for line in lines if not _HEADING.match(line)]
    if not items:
        return [line.split(" ", 1)[1] for line in lines], notes
    if len(items) < len(lines):
        notes.append(f"Skipped the headings in {name}, and took each other line as a headline.")
    if all(map(_MARKER.match, items)):
        items = [item.split(" ", 1)[1] for item in items]
    return items, notes
