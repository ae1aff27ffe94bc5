"""Splitting a headline into words and marks, the same whatever its letter case and typography."""

import re
import unicodedata

_QUOTES = '"`´ʼ‘’‚‛“”„‟‹›«»′″＂＇'
_PLAIN = str.maketrans(
    dict.fromkeys(_QUOTES, "'") | dict.fromkeys("–―−", "—") | dict.fromkeys("‐‑", "-") | {"ı": "i", "_": " "}
)
_TERMINAL_CODE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f]")
_DASH = re.compile(r"-{2,}|(?<!\S)-(?!\S)")
_QUOTE_RUN = re.compile(r"'(?:\s*')+")
_TOKEN = re.compile(r"\d+(?:[.,]\d+)+|\w+(?:(?:'|\*+)\w+)*|\.{3}|\S")


def tokens(headline: str) -> tuple[str, ...]:
    """Lower-case words and marks, without accents. Every quotation mark is ``'`` and every dash ``—``."""
    text = _TERMINAL_CODE.sub("", headline).translate(_PLAIN).lower()
    if not text.isascii():
        folded = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN)
        text = "".join(c for c in folded if unicodedata.category(c) not in ("Mn", "Cf", "Cs"))
    return tuple(_TOKEN.findall(_QUOTE_RUN.sub("'", _DASH.sub("—", text))))


def words(headline: tuple[str, ...]) -> list[str]:
    """The tokens that begin with a letter."""
    return [token for token in headline if token[0].isalpha()]
