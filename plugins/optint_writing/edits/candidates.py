"""The edits that a draft's body allows, each placed both in its prose and in its file."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from optint_writing.draft import GAP, Block, Draft
from optint_writing.edits.edit import Edit, apply_edits
from optint_writing.edits.proposers import Proposer, propose_edits
from optint_writing.edits.protection import quotations

EDITABLE_FORMATS = ("markdown", "text")
_EDITED_BLOCKS = ("paragraph", "item", "caption")  # a heading is the target of links; a table has its layout
_LONGEST_QUOTATION = 30
"""How many paragraphs on a quotation's closing mark is looked for."""
_LINE_BREAK = re.compile(r"[ \t]*[\r\n]\s*")
_QUOTING_TAGS = r"<(q|cite)\b(?:(?!<\1\b).)*?</\1>"
_CODE_IN_PLAIN_TEXT = r"(?:^|\r)(?:```|~~~).*?(?:[\r\n](?:```|~~~)|\Z)|(?:^|\r)(?: {4}|\t)[^\r\n]*"


@dataclass(frozen=True)
class Candidate:
    block: int
    in_block: Edit
    """The edit to ``draft.blocks[block].text``."""
    in_source: Edit
    """The same edit to ``draft.source``, with the file's own apostrophes and line breaks."""


def find_candidates(draft: Draft, proposers: Sequence[Proposer] | None = None) -> list[Candidate]:
    closed = _closed_source(draft)
    quoted = set(_blocks_inside_quotations(draft.blocks))
    candidates = []
    for index, block in enumerate(draft.blocks):
        if block.kind not in _EDITED_BLOCKS or index in quoted:
            continue
        for edit in propose_edits(block.text, proposers=proposers):
            if GAP in edit.old or any(edit.start < end and start < edit.end for start, end in block.linked):
                continue
            placed = _in_source(draft, block, edit)
            if placed and not any(closed[placed.start : placed.end]):
                candidates.append(Candidate(index, edit, placed))
    return candidates


def with_edited_prose(draft: Draft, candidates: Iterable[Candidate]) -> Draft:
    """The draft to measure after these edits. Its places in the file are no longer valid."""
    by_block = defaultdict(list)
    for candidate in candidates:
        by_block[candidate.block].append(candidate.in_block)
    blocks = list(draft.blocks)
    for index, edits in by_block.items():
        blocks[index] = replace(blocks[index], text=apply_edits(blocks[index].text, edits))
    return replace(draft, blocks=tuple(blocks))


def _closed_source(draft: Draft) -> bytearray:
    """Marks what only the file shows to be a quotation or code."""
    closed = bytearray(len(draft.source))
    pattern = _CODE_IN_PLAIN_TEXT if draft.format == "text" else _QUOTING_TAGS
    for match in re.finditer(pattern, draft.source, re.MULTILINE | re.DOTALL | re.IGNORECASE):
        closed[match.start() : match.end()] = b"\1" * len(match[0])
    return closed


def _blocks_inside_quotations(blocks: Sequence[Block]) -> Iterator[int]:
    """Paragraphs with no mark of their own, between one that opens a quotation and one that closes it."""
    opened = None
    for index, block in enumerate(blocks):
        spans = [block.text[start:end] for start, end in quotations(block.text)]
        if not spans:
            continue
        if (
            opened is not None
            and not spans[0].startswith(('"', "«"))
            and index - opened <= _LONGEST_QUOTATION
        ):
            yield from range(opened + 1, index)
        opened = None if spans[-1].endswith(('"', "»")) else index


def _in_source(draft: Draft, block: Block, edit: Edit) -> Edit | None:
    span = draft.source_span(block, edit.start, edit.end)
    if span is None or re.search(r"[\r\n]", edit.new):
        return None
    source, (start, end), new = draft.source, span, edit.new
    if "’" in source[start:end] or ("'" in new and "'" not in edit.old and "’" in source):
        new = new.replace("'", "’")
    if draft.format in EDITABLE_FORMATS:
        line_start = max(source.rfind("\n", 0, start), source.rfind("\r", max(0, start - 200), start)) + 1
        inside_line = re.search(r"[^\W\d_]", source[max(line_start, start - 200) : start]) is not None
        breaks = _LINE_BREAK.findall(source[start:end])
        # A line must still start with a letter, or it could turn into a list item or a heading.
        if (breaks or not inside_line) and not (new or source[end : end + 1])[:1].isalpha():
            return None
        if breaks:  # the wrapped line breaks before the new words instead
            if len(breaks) > 1 or not inside_line or source[start - 1] != " " or re.match(r" {2}", breaks[0]):
                return None
            start, new = start - 1, breaks[0] + new
    return replace(edit, start=start, end=end, old=source[start:end], new=new)
