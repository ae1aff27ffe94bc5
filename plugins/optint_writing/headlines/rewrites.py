"""Edits that suit headlines alone. Each says the same thing in another way, and claims nothing new."""

import re
from collections.abc import Iterator

from optint_writing.edits import Edit

_NUMBERS = ["two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"]
_COUNTED = (
    "ways|things|reasons|tips|steps|lessons|rules|mistakes|questions|signs|facts|myths|ideas|habits|tricks|"
    "secrets|charts|examples|tools|books|minutes|seconds|hours|days|weeks|months|years|words|times"
)
_NUMBER_WORD = "|".join(_NUMBERS)
_AUXILIARY = (
    r"(?:is|are|was|were|am|do|does|did|has|have|had|can|could|will|would|should|shall|must|may|might|to|not|if"
    r"|\w+n['’]t)\b"
)
_SUBJECT = r"(?:i|we|you|he|she|they)\b"
_SHORT = {"do not": "don't", "does not": "doesn't", "did not": "didn't", "is not": "isn't"}
_SHORT |= {"are not": "aren't", "was not": "wasn't", "will not": "won't", "cannot": "can't"}
_SHORT |= {"should not": "shouldn't"}
_QUOTED = re.compile(r"""["“«„].*?["”»“]|`.*?`|(?<!\w)['‘].*?['’](?!\w)|\S+://\S+""")

# Pattern, replacements and reason. A replacement takes the place of the group "old", or of the whole match.
_RULES: list[tuple[str, list[str], str]] = [
    (rf"^(?=why (?!{_AUXILIARY})[^?: ]+ [^?:]+$)", ["here's ", "this is "], "point at the answer"),
    (rf"^(?=how (?:to|{_SUBJECT}) [^?:]*$)", ["here's ", "this is "], "point at the answer"),
    (
        rf"^(?=what (?:{_SUBJECT}|happens|happened|it['’]s like) [^?:]*$)",
        ["here's ", "this is "],
        "point at the answer",
    ),
    (r"^(?P<old>here['’]s|here is) (?:why|how|what)\b", ["this is"], "point at the answer"),
    (r"^(?P<old>this is) (?:why|how|what)\b", ["here's"], "point at the answer"),
    (r"^(?:watch|video|must[- ]see|must[- ]read|wow|opinion piece): +(?=\w+ \w+ \w)", [""], "no label"),
    (r"(?<=\w)(?<!yahoo)(?<!jeopardy)!+$", ["", "."], "no exclamation mark"),
    (r"(?<=\w)(?:\?!+|!+\?|\?{2,})[?!]*$", ["?"], "one mark is enough"),
    (r"(?<=\w) ?(?:\.{3}|…)$", [""], "no trailing dots"),
    (r"(?<=\d) (?:percent|per cent)\b", ["%"], "a sign for a word"),
]
# A "why" or "how" clause that is the subject of a later verb ("How we work is changing") takes no pointer.
_CLAUSE_AS_SUBJECT = re.compile(
    rf"^(?:why {_SUBJECT}|how \S+|what \S+) .*?\S "
    r"(?:is|was|will|might|may|could|can|should|would|has|\w+n['’]t|"
    r"says|matters|makes|affects|changes|shapes|changed|made|reveals|determines|depends|stays|tells)\b"
    r"|.* (?:remains?|a mystery|unclear|unknown|anyone['’]s guess)\b",
    re.IGNORECASE,
)


def headline_edits(headline: str) -> list[Edit]:
    """Edits outside quotations, in the headline's own capitals and apostrophes. Some may overlap."""
    quoted = [match.span() for match in _QUOTED.finditer(headline)]
    return [
        _edit(headline, start, end, new, reason)
        for start, end, new, reason in _matches(headline)
        if not any(start < right and left < max(end, start + 1) for left, right in quoted)
    ]


def _matches(headline: str) -> Iterator[tuple[int, int, str, str]]:
    for pattern, replacements, reason in _RULES:
        for match in re.finditer(pattern, headline, re.IGNORECASE):
            if not match[0] and _CLAUSE_AS_SUBJECT.match(headline):
                continue
            start, end = match.span("old" if "old" in match.groupdict() else 0)
            yield from ((start, end, new, reason) for new in replacements)
    # Only a count of things: "Formula One", "twenty five" and "two or three" stay.
    lead = r"(?:^|(?<=: )|\b(?:the|these|in|for|after|just|only|top|my|our) )"
    for match in re.finditer(rf"{lead}({_NUMBER_WORD}) (?:\w+ )?(?:{_COUNTED})\b", headline, re.IGNORECASE):
        if not re.search(r"\b(?:hundred|thousand|million|billion|dozen)\b", match[0], re.IGNORECASE):
            yield *match.span(1), str(_NUMBERS.index(match[1].lower()) + 2), "digits for a number"
    for match in re.finditer(rf"\b({'|'.join(_SHORT)})(?= (?!only\b)\w)", headline, re.IGNORECASE | re.ASCII):
        yield *match.span(), _SHORT[match[0].lower()], "as people say it"


def _edit(headline: str, start: int, end: int, new: str, reason: str) -> Edit:
    long_words = re.findall(r"(?<= )(?!with |from |into |than |that |over )[^\W\d]{4,}", headline)
    title_case = bool(long_words) and not any(word.islower() for word in long_words)
    if start == 0 and not (new and end):
        # The headline gets another first word, so capitals move: a label goes, or a pointer comes.
        word = headline[end:].split()[0]
        end += len(word)
        new = _capitalised(new + word.lower()) if new else _capitalised(word) if word.islower() else word
    elif headline[start : start + 1].isupper():
        new = _capitalised(new)
    if headline.isupper():
        new = new.upper()
    elif title_case:
        new = " ".join(map(_capitalised, new.split(" ")))
    if "’" in headline:
        new = new.replace("'", "’")
    return Edit(start, end, headline[start:end], new, "title", reason)


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
