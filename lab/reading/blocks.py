"""A sheet's tables: the first, and one more wherever the header returns changed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from .contents import Column, is_result_row, is_summary_row, is_unit_row, looks
from .delimited import cells_of
from .header_rows import Header, one_row, several_rows, with_channels_named
from .layout import Wishes, column_letters
from .synonyms import header_key

_SAMPLED = 150  # rows from the top, and as many again from all the way down
_MOST_FALSE_HITS = 2_000
_AROUND = 2  # rows that can belong to a header, on either side
_NEAR = 12  # rows in which its analytes can stand


@dataclass(frozen=True)
class Block:
    header: Header
    delimiter: str
    row: int  # the header's last
    body: str
    preamble: str  # the lines between the table above and this one's header

    @cached_property
    def rows(self) -> list[list[str]]:
        """A sample of those that hold results."""
        lines = self.body[:400_000].split("\n", _SAMPLED)[:_SAMPLED]
        start = sum(map(len, lines)) + len(lines)
        places = range(start, len(self.body), max(1, (len(self.body) - start) // _SAMPLED))
        starts = dict.fromkeys(self.body.rfind("\n", 0, place) + 1 for place in places)
        lines += [self.body[start : _end_of_line(self.body, start)] for start in starts]
        rows = [cells for line in lines if is_result_row(cells := cells_of(line, self.delimiter))]
        return [cells for cells in rows if not is_summary_row(cells)] or rows

    def names(self, wishes: Wishes) -> tuple[str, ...]:
        """The headers, with letters for a column that has none."""
        names = self.header.names or ("",) * max(map(len, self.rows), default=0)
        letters = [column_letters(index) for index in range(len(names) + 26)]
        width = max([len(names), *(letters.index(name) + 1 for name in wishes.named if name in letters)])
        return tuple(name or letter for name, letter in zip([*names, *[""] * 26][:width], letters, strict=False))

    def columns(self, names: tuple[str, ...]) -> list[Column]:
        groups = [*self.header.groups, *[""] * len(names)]
        return [
            Column(at, name, groups[at], tuple(cells[at] if at < len(cells) else "" for cells in self.rows))
            for at, name in enumerate(names)
        ]


def _end_of_line(text: str, place: int) -> int:
    end = text.find("\n", place)
    return len(text) if end < 0 else end


def _split_at_rows(text: str, count: int) -> tuple[list[str], str]:
    """The first lines, and the rest."""
    start = 0
    for _ in range(count):
        start = _end_of_line(text, start) + 1
    return text[: start - 1].split("\n") if count else [], text[start:]


def _header(above: list[str], line: str, rest: str, delimiter: str, is_whole: Callable[[Header], bool]) -> Header:
    below = rest[:200_000].split("\n", _NEAR)[:_NEAR]
    single = one_row(cells_of(line, delimiter))
    if is_whole(single):
        return single
    upper, lower = ([cells_of(one, delimiter) for one in lines] for lines in (above[-_NEAR:], below))
    return with_channels_named(several_rows(upper[-_AROUND:], cells_of(line, delimiter), lower[:_AROUND]), upper, lower)


def _returns(block: Block) -> list[tuple[int, int]]:
    """Where each line begins and ends that has some of the header's words, and no value."""
    own = [
        name.removeprefix(group).strip() for name, group in zip(block.header.names, block.header.groups, strict=True)
    ]
    named = [name for name in own if name and looks(name) == "text"]
    keys = set(map(header_key, named))
    text = block.body
    found = set()
    for word in {*named[:1], *sorted(named, key=len)[-2:]}:
        place = text.find(word)
        misses = 0
        while place >= 0 and misses < _MOST_FALSE_HITS:
            start = text.rfind("\n", 0, place) + 1
            end = _end_of_line(text, place)
            cells = [cell for cell in cells_of(text[start:end], block.delimiter) if looks(cell) != "empty"]
            shared = len(keys & set(map(header_key, cells)))
            across = [looks(cell) for cell in cells].count("date") > 1 and "date" in map(looks, own)
            wording = all(looks(cell) == "text" for cell in cells) or (across and not is_result_row(cells))
            if wording and len(cells) > 1 and shared and (shared > len(keys) / 2 or len(cells) >= len(keys) / 2):
                found.add((start, end))
            else:
                misses += 1
            place = text.find(word, end)
    return sorted(found)


def blocks_of(text: str, row: int, delimiter: str, is_whole: Callable[[Header], bool]) -> list[Block]:
    """`row` is the first header's. One that `is_whole` in that row is not looked for in others."""
    if not row:
        return [Block(one_row([]), delimiter, 0, text, "")]
    lines, rest = _split_at_rows(text, row)
    header = _header(lines[:-1], lines[-1], rest, delimiter, is_whole)
    first = Block(
        header,
        delimiter,
        row + header.below,
        _split_at_rows(rest, header.below)[1],
        "\n".join(lines[: row - 1 - header.above]),
    )
    blocks = [first]
    begins = 0
    whole = first.body
    for start, end in _returns(first):
        if start < begins:
            continue
        last = blocks[-1]
        rest = whole[end + 1 : end + 200_000]
        above = whole[max(begins, start - 200_000) : start].split("\n")[:-1]
        header = _header(above, whole[start:end], rest, delimiter, is_whole)
        next_rows = [cells_of(line, delimiter) for line in rest.split("\n", 6)[:6]]
        repeated = header == last.header and not header.above + header.below and not is_unit_row(next_rows[0])
        if (repeated and not last.preamble.strip()) or not any(map(is_result_row, next_rows)):
            continue
        # Lines of titles above the header are the new table's.
        own = header.above
        while own < min(len(above), 12) and not is_result_row(cells_of(above[-own - 1], delimiter)):
            own += 1
        titles = above[len(above) - own :]
        blocks[-1] = replace(last, body=whole[begins : start - sum(len(line) + 1 for line in titles)])
        header_row = last.row + whole.count("\n", begins, start) + 1 + header.below
        begins = end + 1 + sum(len(line) + 1 for line in rest.split("\n", header.below)[: header.below])
        blocks.append(Block(header, delimiter, header_row, "", "\n".join(titles[: own - header.above])))
    blocks[-1] = replace(blocks[-1], body=whole[begins:]) if begins else first
    return blocks
