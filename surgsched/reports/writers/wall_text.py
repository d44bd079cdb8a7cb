"""The board in a terminal: a line for each room, under the dangers."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len, set_cell_size

from surgsched.basics.wording import count, length, listed
from surgsched.reports.document import Column, Document, Listing, Section, Sentences
from surgsched.reports.wall_board import Tile, TileCase, WallBoard
from surgsched.reports.writers.terminal import Screen, draw

_MOST_CALLS = 8  # of each list, so that the dangers are not pushed off the top
_MOST_WARNINGS = 2
_GAP = 2  # between columns
_SHORTEST_PROCEDURE = 6  # characters that are worth showing
_NO_CASE = TileCase("", "", "", "", "")


def as_wall_text(board: WallBoard, screen: Screen) -> bytes:
    """Return the board as text that fits the screen's width."""
    sections = [Section("", [Sentences([f"!!! {label}: {text}" for label, text in board.dangers])])]
    if board.tiles:
        rooms = _rooms(board.tiles, screen.width)
        title = f"{board.title}. Updated {board.updated}"
        sections.append(Section(title, [rooms, Sentences(list(_notices(board)))]))
    alarms = [f"NOT UP TO DATE. {board.alarm} {_age(board)}"] if board.alarm else []
    return draw(Document(board.title, sections, dangers=alarms), screen)


def _age(board: WallBoard) -> str:
    planned, checked, _, stopped = board.freshness
    if planned is None:
        return "There is no plan to show."
    ago = "" if stopped else f", {length((checked - planned) // 60)} ago"  # it will never be redrawn
    return f"Last updated {board.updated}{ago}."


def _rooms(tiles: Sequence[Tile], width: int) -> Listing:
    """The two columns of cases share the width that the others leave."""
    running = [tile.now or _NO_CASE for tile in tiles]
    coming = [tile.next or _NO_CASE for tile in tiles]
    names = [tile.room + (" (closed)" if tile.is_closed and tile.now else "") for tile in tiles]
    room = Column("Room", names, "text")
    of_now = [
        Column("Until", [case.time for case in running]),
        Column("Over", [case.late for case in running]),
    ]
    of_next = [
        Column("At", [case.time for case in coming], "key"),
        Column("Late", [case.late for case in coming]),
        Column("Overrun", [tile.overrun for tile in tiles]),
    ]
    others = Listing.of_filled([room, *of_now, *of_next]).columns
    taken = sum(max(map(cell_len, [column.title, *column.cells])) + _GAP for column in others)
    each = (width - taken - _GAP) // 2
    now = Column("Now", [_case(tile.now, each) if tile.now else tile.state for tile in tiles], "text")
    following = Column("Next", [_case(case, each) for case in coming], "text")
    return Listing.of_filled([room, now, *of_now, following, *of_next])


def _case(case: TileCase, width: int) -> str:
    """Only the procedure is ever cut short."""
    space = width - cell_len(case.case_id) - 1
    procedure = case.procedure
    if cell_len(procedure) > space:
        procedure = set_cell_size(procedure, space - 1).rstrip() + "…" if space >= _SHORTEST_PROCEDURE else ""
    return " ".join(filter(None, [case.case_id, procedure, case.shown]))


def _notices(board: WallBoard) -> Iterator[str]:
    for title, calls in board.call_lists:
        yield f"{title}: {listed((f'{case} ({news})' for case, news in calls), most=_MOST_CALLS)}."
    yield from (f"Warning: {warning}" for warning in board.warnings[:_MOST_WARNINGS])
    unseen = {
        "call": sum(len(calls[_MOST_CALLS:]) for _, calls in board.call_lists),
        "warning": len(board.warnings[_MOST_WARNINGS:]) + board.withheld,
        "suggestion": board.advice,
    }
    if counts := [count(number, noun) for noun, number in unseen.items() if number]:
        yield f"Not shown: {', '.join(counts)}. Run surgsched replan."
