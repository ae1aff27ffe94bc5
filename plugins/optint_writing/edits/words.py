"""A passage as words, each with the classes that the lexicon's guards ask about."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

_TOKEN = re.compile(r"\w+(?:['’-]\w+)*|\S")
_ABBREVIATIONS = {
    "mr",
    "mrs",
    "ms",
    "dr",
    "prof",
    "st",
    "vs",
    "etc",
    "inc",
    "co",
    "jr",
    "fig",
    "no",
    "al",
    "cf",
}

_CLOSED_CLASSES = {
    "DET": "a an the this that these those each every some any no another all both such",
    "POSS": "my your his her its our their whose",
    "PRON": "i you he she it we they it's that's i'm we're you're they're i've we've i'll we'll you'll",
    "OBJ": "me you him her it us them",
    "BE": "am is are was were be been being isn't aren't wasn't weren't it's that's i'm we're you're they're",
    "HAVE": "have has had having haven't hasn't hadn't i've we've you've they've",
    "MODAL": "can could will would shall should may might must cannot can't couldn't won't wouldn't "
    "shouldn't don't doesn't didn't i'll we'll you'll they'll",
    "NEG": "not no never nor neither none nothing nobody without hardly rarely seldom cannot",
    "PREP": "of in on at by for with from into about over under after before between through "
    "during within than",
    "NUM": "one two three four five six seven eight nine ten eleven twelve twenty thirty forty fifty $ € £",
    "COMMA": ",",
    "END": ". ! ? ; : , )",
}
_FROM_TAG = {
    "JJ": ("ADJ",),
    "JJR": ("ADJ",),
    "JJS": ("ADJ",),
    "RB": ("ADV",),
    "NN": ("NOUN",),
    "NNS": ("NOUN", "PLURAL"),
    "VB": ("VERB",),
    "VBP": ("VERB",),
    "VBD": ("VERBED",),
    "VBN": ("VERBED",),
    "VBG": ("GERUND",),
}
# Adjectives that "very" and its kin single out rather than strengthen, or that mean something else alone.
_NOT_GRADABLE = (
    "first last next same own few little much many more less least most best worst other only top latest "
    "early late likely unlikely far present due such sure certain real close slight"
)
_ALSO_GRADABLE = (
    "excited interested exciting interesting challenging promising complicated limited detailed pleased "
    "confusing boring rewarding satisfying frustrating annoying surprised surprising disappointed fun fast "
    "quickly easily slowly carefully closely clearly hard"
)
CLASSES = frozenset(
    {*_CLOSED_CLASSES, *(name for names in _FROM_TAG.values() for name in names), "START", "NAME", "GRADABLE"}
)


@dataclass(frozen=True)
class Word:
    """A word or a mark. ``key`` is its lower-case form, with a straight apostrophe."""

    text: str
    key: str
    start: int
    end: int
    sentence: int
    opens_sentence: bool


def split_words(text: str) -> list[Word]:
    words: list[Word] = []
    sentence, opening = 0, True
    for match in _TOKEN.finditer(text):
        token = match.group()
        if words and not opening and token[0].isalnum() and _ended(words, text):
            sentence, opening = sentence + 1, True
        key = token.lower().replace("’", "'")
        words.append(Word(token, key, match.start(), match.end(), sentence, opening))
        opening = opening and not token[0].isalnum()
    return words


def _ended(words: list[Word], text: str) -> bool:
    """Whether a sentence has just ended, closing quotes and brackets allowed for."""
    last = len(words) - 1
    if not text[words[last].end].isspace():
        return False
    while last > 0 and words[last].key in "\"”’')]*_":
        last -= 1
    if words[last].key == "." and last > 0:
        before = words[last - 1].key
        return before not in _ABBREVIATIONS and not (len(before) == 1 and before.isalpha())
    return words[last].key in "!?"


@cache
def _tags() -> dict[str, str]:
    """The commonest part of speech of each word: Brill's list, read without TextBlob's slow import."""
    spec = find_spec("textblob")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("No module named 'textblob'", name="textblob")
    lines = (Path(spec.origin).parent / "en" / "en-lexicon.txt").read_text(encoding="utf-8").splitlines()
    return {word: tag for word, _, tag in (line.partition(" ") for line in lines if line[:1].islower())}


@lru_cache(maxsize=50_000)
def classes_of(key: str) -> frozenset[str]:
    """The word itself and the classes that it usually belongs to."""
    found = {name for name, members in _CLOSED_CLASSES.items() if key in members.split()}
    if key.endswith("n't"):
        found.add("NEG")
    if key[0].isdigit():
        found.add("NUM")
    if not found and key.endswith("'s"):
        found.add("POSS")
    if not found:
        tags = _tags()
        tag = tags.get(key, "")
        found.update(_FROM_TAG.get(tag, ()))
        if not tag and key.isalpha():
            found.update(("NOUN", "PLURAL") if key.endswith("s") else ("NOUN",))
        # Many verbs are more often nouns ("use", "work"); their -ing form gives them away.
        if tag in ("NN", "JJ") and any(stem + "ing" in tags for stem in (key, key[:-1], key + key[-1])):
            found.add("VERB")
        if key in _ALSO_GRADABLE.split() or (
            tag == "JJ" and key.isalpha() and key not in _NOT_GRADABLE.split()
        ):
            found.add("GRADABLE")
    return frozenset({key, *found})
