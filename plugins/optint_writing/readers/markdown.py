"""Markdown drafts. markdown-it finds the structure; this module finds each piece's place in the file."""

import re
from bisect import bisect_right
from collections.abc import Callable
from functools import cache

from markdown_it import MarkdownIt, rules_inline
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token

from optint_writing.draft import GAP, LINE_END, Block, BlockKind, Draft, Link
from optint_writing.readers.body import Body, same_words, title_of
from optint_writing.readers.front_matter import read_front_matter
from optint_writing.readers.markup import INLINE_CODE, Element, add_element, count_embed, parse_html
from optint_writing.readers.shortcodes import mask_shortcodes

_Rule = Callable[[StateInline, bool], bool]
_KINDS: dict[str, BlockKind] = {
    "heading": "heading",
    "list_item": "item",
    "blockquote": "quote",
    "th": "cell",
    "td": "cell",
}
_CLOSING_TAG = re.compile(r"</(\w+)")


def _noting_its_end(rule: _Rule) -> _Rule:
    """Inline tokens have no positions, so rules that swallow markup are made to note where they stopped."""

    def noting(state: StateInline, silent: bool) -> bool:
        count = len(state.tokens)
        matched = rule(state, silent)
        if matched and len(state.tokens) > count:
            state.tokens[-1].meta["end"] = state.pos
        return matched

    return noting


class _Parser(MarkdownIt):
    """Nothing is rendered, so URLs are taken as they were written."""

    def normalizeLink(self, url: str) -> str:
        return url

    def normalizeLinkText(self, link: str) -> str:
        return link

    def validateLink(self, url: str) -> bool:
        return True


@cache
def _parser() -> MarkdownIt:
    parser = _Parser("commonmark").enable(["table", "strikethrough"]).disable("text_join")
    for name in ("escape", "backticks", "link", "image", "autolink", "html_inline", "entity"):
        parser.inline.ruler.at(name, _noting_its_end(getattr(rules_inline, name.removesuffix("s"))))
    return parser


class _Reader:
    def __init__(self, source: str, start: int) -> None:
        masked = mask_shortcodes(re.sub(r"[^\r\n]", " ", source[:start]) + source[start:])
        self.text, self.embeds = masked.text, masked.embeds
        self.line_starts = [0, *(match.end() for match in LINE_END.finditer(source)), len(source)]
        self.body = Body()
        self.first_heading: Block | None = None
        """A top-level heading with no prose before it."""
        self._cursor = 0

    def read(self) -> None:
        kinds: list[BlockKind] = ["paragraph"]
        tokens = _parser().parse(self.text)
        line = 0
        for index, token in enumerate(tokens):
            line = token.map[0] if token.map else line
            kind = _KINDS.get(token.type.rpartition("_")[0])
            if kind and token.nesting > 0:
                kinds.append("quote" if kinds[-1] == "quote" else kind)
            elif kind:
                kinds.pop()
            self.body.kind = kinds[-1]
            was_empty = not self.body.blocks
            if token.type == "inline":
                self._read_inline(token, line)
                is_h1 = tokens[index - 1].tag == "h1"
            elif token.type == "html_block" and token.map:
                start, end = (self.line_starts[min(at, len(self.line_starts) - 1)] for at in token.map)
                start = max(start, self.text.find("<", start, end))
                add_element(parse_html(self.text[start:end], start), self.body)
                self._count_embeds(start, end)
                is_h1 = token.content.lstrip().lower().startswith("<h1")
            else:
                continue
            self.body.end_block()
            if is_h1 and was_empty and self.body.blocks:
                self.first_heading = self.body.blocks[0]

    def _source_offsets(self, content: str, line: int) -> Callable[[int], int]:
        """Map positions in a block's content, which has lost its indents and ``>`` marks, to the source."""
        starts, shifts, position = [], [], 0
        for number, text in enumerate(content.split("\n"), line):
            first, last = self.line_starts[number], self.line_starts[number + 1]
            first = max(first, min(self._cursor, last))  # the cells of a table share their line
            # A table unescapes its "\|", and what follows one is then a character or so off.
            stripped = text.lstrip()
            found = self.text.find(stripped, first, last)
            if found < 0:
                found = max(first, self.text.find(stripped.partition("|")[0].removesuffix("\\"), first, last))
            starts.append(position)
            shifts.append(found - position - (len(text) - len(stripped)))
            position += len(text) + 1
            self._cursor = found + len(stripped)
        return lambda at: at + shifts[bisect_right(starts, at) - 1]

    def _read_inline(self, inline: Token, line: int) -> None:
        body, content = self.body, inline.content
        in_source = self._source_offsets(content, line)
        at, in_code = 0, False
        for token in inline.children or ():
            if token.type == "text":
                at = max(at, content.find(token.content, at))
                if not in_code:
                    body.add_text(token.content, in_source(at))
                    if GAP in token.content:
                        self._count_embeds(in_source(at), in_source(at) + len(token.content))
                at += len(token.content)
            elif token.type in ("softbreak", "hardbreak"):
                body.add_space(in_source(at))
                at = content.find("\n", at) + 1
            elif token.type == "text_special":
                body.add_text(token.content, in_source(at))
            elif token.type == "code_inline":
                body.add_gap(in_source(at))
            elif token.type == "image":
                body.add_image(str(token.attrs["src"]), in_source(at))
            elif token.type == "link_open":
                body.open_link(str(token.attrs["href"]), in_source(at))
                at += 1
            elif token.type == "link_close":
                body.close_link()
            elif token.type == "html_inline":
                in_code = self._read_tag(token.content, in_source(at), in_code)
            else:  # emphasis
                at += len(token.markup)
            at = token.meta.get("end", at)

    def _read_tag(self, markup: str, offset: int, in_code: bool) -> bool:
        """Act on one inline HTML tag, and tell whether what follows is code."""
        if closing := _CLOSING_TAG.match(markup):
            if closing[1].lower() == "a":
                self.body.close_link()
            return in_code and closing[1].lower() not in INLINE_CODE
        for element in parse_html(markup, offset).children:
            if not isinstance(element, Element) or count_embed(element, self.body):
                continue
            if element.tag == "a" and "href" in element.attributes:
                self.body.open_link(element.attributes["href"], offset)
            elif element.tag == "br":
                self.body.add_space(offset)
            elif element.tag in INLINE_CODE:
                self.body.add_gap(offset)
                return True
        return in_code

    def _count_embeds(self, start: int, end: int) -> None:
        for offset in range(start, end) if self.embeds else ():
            embed = self.embeds.get(offset)
            if embed == "image":
                self.body.add_image("", offset)
            elif embed == "video":
                self.body.add_video(offset)
            elif embed == "link":
                self.body.links.append(Link("./", offset))


def read_markdown(source: str, name: str) -> Draft:
    """The title is the front matter's, or else a top-level heading that opens the draft."""
    header = read_front_matter(source, name)
    reader = _Reader(source, header.end)
    reader.read()
    body, heading = reader.body, reader.first_heading
    title, title_span = header.title, header.title_span
    if heading is not None and title is None:
        title, title_span = title_of(heading, source)
    if heading is not None and title is not None and same_words(heading.text, title):
        del body.blocks[0]
    return Draft(
        name,
        "markdown",
        source,
        title=title,
        title_span=title_span,
        tags=header.tags,
        tags_offset=header.tags_offset,
        categories=header.categories,
        date=header.date,
        **body.contents(),
    )
