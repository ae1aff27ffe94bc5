"""Word vectors, which carry what tests taught about one word over to words of like meaning."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_PARTS = re.compile(r"\w+|\S")
_LONGEST_WORD = 40
_MOST_REMEMBERED = 100_000


class WordVectors:
    """A table with a row of small integers for each word piece. Pieces that continue a word begin ``##``."""

    def __init__(self, pieces: Sequence[str], table: NDArray[np.int8], scale: float) -> None:
        self.pieces, self.table, self.scale = list(pieces), table, scale
        self._rows = {piece: row for row, piece in enumerate(pieces)}
        self._splits: dict[str, list[int]] = {}

    @property
    def size(self) -> int:
        return self.table.shape[1]

    def is_word(self, word: str) -> bool:
        """Whether the table has the word whole."""
        return word in self._rows

    def split(self, token: str) -> list[int]:
        """The rows of a token's pieces, longest first from the left. What cannot be spelled has none."""
        rows = self._splits.get(token)
        if rows is None:
            rows = [row for part in _PARTS.findall(token) for row in self._spell(part)]
            if len(self._splits) < _MOST_REMEMBERED:
                self._splits[token] = rows
        return rows

    def total(self, tokens: Sequence[str]) -> NDArray[np.float64]:
        """The sum of the vectors of all the tokens' pieces."""
        rows = [row for token in tokens for row in self.split(token)]
        return self.table.take(rows, axis=0).sum(axis=0, dtype=np.int32) * self.scale

    def _spell(self, word: str) -> list[int]:
        if len(word) > _LONGEST_WORD:
            return []
        rows, start = [], 0
        while start < len(word):
            for end in range(len(word), start, -1):
                row = self._rows.get(("##" if start else "") + word[start:end])
                if row is not None:
                    break
            else:
                return []
            rows.append(row)
            start = end
        return rows
