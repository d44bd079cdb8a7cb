"""Which parts of a board's document share the one screen that a wall has."""

from collections.abc import Sequence
from typing import NamedTuple

from surgsched.reports.document import Block, Document, Listing, Section, Sentences, Span, Timeline


class Wall(NamedTuple):
    """A board's document, sorted by where each part goes on the screen."""

    warnings: list[str]
    calls: list[Section]  # whom to tell
    advice: list[Section]  # the other urgent sections, which go beside the calls or under them
    emergencies: list[tuple[str, Span]]  # each with its room
    rooms: list[Section]  # every room on one clock, or the only room
    below: list[Section]  # for whoever scrolls


def on_one_screen(document: Document) -> Wall:
    """Return the document's parts. Every warning is brought to the top, whichever section it was in."""
    blocks = [block for section in document.sections for block in section.blocks]
    lines = [line for block in blocks if isinstance(block, Sentences) for line in block.lines]
    warnings = list(dict.fromkeys(filter(_is_warning, [*lines, *document.notes])))
    sections = [section for section in map(_without_warnings, document.sections) if section.blocks]
    urgent = [section for section in sections if section.is_urgent]
    calls = [section for section in urgent if section is urgent[0] or _has(section, Listing)]
    rooms, below = _rooms_and_rest([section for section in sections if not section.is_urgent])
    advice = [section for section in urgent if section not in calls]
    return Wall(warnings, calls, advice, _emergencies(rooms), rooms, below)


def _is_warning(line: str) -> bool:
    return line.startswith("Warning")


def _has(section: Section, kind: type) -> bool:
    return any(isinstance(block, kind) for block in section.blocks)


def _without_warnings(section: Section) -> Section:
    blocks: list[Block] = []
    for block in section.blocks:
        if not isinstance(block, Sentences):
            blocks.append(block)
        elif lines := [line for line in block.lines if not _is_warning(line)]:
            blocks.append(block._replace(lines=lines))
    return section._replace(blocks=blocks)


def _rooms_and_rest(sections: Sequence[Section]) -> tuple[list[Section], list[Section]]:
    """The first section is of all the rooms if there are several. Only its clock is then on the screen."""
    for place, section in enumerate(sections):
        clock, *others = section.blocks
        if isinstance(clock, Timeline) and len(clock.lanes) > 1:
            rest = [*sections[:place], section._replace(blocks=others), *sections[place + 1 :]]
            return [Section("", [clock])], rest
    return list(sections[:1]), list(sections[1:])


def _emergencies(rooms: Sequence[Section]) -> list[tuple[str, Span]]:
    clocks = [block for section in rooms for block in section.blocks if isinstance(block, Timeline)]
    cases = [(lane.room, span) for clock in clocks for lane in clock.lanes for span in lane.spans]
    return sorted((case for case in cases if case[1].state == "emergency"), key=lambda case: case[1].expected)
