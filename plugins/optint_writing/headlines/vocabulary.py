"""Telling whether a headline is like those that a model learned from."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from optint_writing.headlines.features import Tokens
from optint_writing.headlines.text import words
from optint_writing.headlines.vectors import WordVectors

_COMMON = 150
_SPARE_TOKENS = 10
_FOREIGN_WORDS = """
alle als anda att auch auf aus aux av avec bei ce ces cette che chez com come comment como con cosa
cuando czy da dan dans das de dei del della dem den der des det deze di die diese dieser dit dla donde du
een ein eine einen el ella em en er es est esta este esto et ett fur gli hay het hoe hur hvordan ich icin
ihr ihre ikke il ile ini inte ist itu ja jak je jest kann la las le les leur lo los mais mas mit muss muy na
naar nach nao nasil ne nel nicht nie niet noch non nous nur och oder og om op os ou pa para pas per perche
por porque pour pourquoi quand quando que questo qui se ser si sich sie sind sobre som sono sont su sua sur
sus te tiene todo tout tu uber um uma una und une uno untuk van ve vi voce vom von voor votre vous waarom
warum wat wenn werden wie wir wird y yang zijn zu zum
"""
_FOREIGN = frozenset(_FOREIGN_WORDS.split())
"""Frequent short words of other languages written in Latin letters."""


@dataclass(frozen=True)
class Vocabulary:
    """The words of the tested headlines."""

    seen: frozenset[str]
    common: frozenset[str]
    """The most frequent, which are mostly the language's grammar."""
    most_tokens: int

    @classmethod
    def of(cls, headlines: Iterable[Tokens]) -> "Vocabulary":
        distinct = sorted(set(headlines))
        counts = Counter(word for headline in distinct for word in words(headline))
        common = frozenset(word for word, count in counts.most_common(_COMMON) if count > 1)
        return cls(frozenset(counts), common, max(map(len, distinct)))

    def __or__(self, other: "Vocabulary") -> "Vocabulary":
        longest = max(self.most_tokens, other.most_tokens)
        return Vocabulary(self.seen | other.seen, self.common | other.common, longest)

    def doubt(self, headline: Tokens, vectors: WordVectors) -> str | None:
        """Why the tests say nothing about this headline, as the end of a sentence that names it."""
        if not headline:
            return "is empty"
        own = words(headline)
        if not own:
            return "has no words"
        if len(headline) > self.most_tokens + _SPARE_TOKENS:
            return "is far longer than any that was tested"
        foreign = [word for word in own if word not in self.common and _is_foreign(word, self.seen)]
        others = [word for word in own if word not in foreign]
        seen = [word for word in others if word in self.seen or word.removesuffix("'s") in self.seen]
        if foreign and self._looks_foreign(foreign, others, seen, vectors):
            return "does not look like English"
        if not seen:
            return "has no word that appeared in the tests"
        if 3 * len(seen) < len(own) or (2 * len(seen) <= len(own) and self.common.issuperset(seen)):
            return "has hardly a word that appeared in the tests"
        return None

    def _looks_foreign(
        self, foreign: list[str], others: list[str], seen: list[str], vectors: WordVectors
    ) -> bool:
        # "A", "in" and "me" are as frequent in other languages, so they count for half.
        grammar = sum(1 if len(word) > 2 else 0.5 for word in others if word in self.common)
        english = sum(word in seen or (len(word) > 3 and vectors.is_word(word)) for word in others)
        total = len(foreign) + len(others)
        return english < 0.5 * total or (len(foreign) >= grammar and english < 0.7 * total)


def _is_foreign(word: str, seen: frozenset[str]) -> bool:
    return word in _FOREIGN or (not word.isascii() and word not in seen)
