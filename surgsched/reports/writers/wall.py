"""The board as one self-contained HTML page, for a screen that nobody scrolls."""

import base64
import hashlib
import math
from collections.abc import Sequence

from surgsched.reports.wall_board import Tile, WallBoard
from surgsched.reports.writers.templating import template_called

_MOST_ROOMS = 12  # on one page
_COLUMNS = {0: 1, 1: 1, 2: 2, 3: 3, 4: 2, 5: 3, 6: 3, 9: 3}  # by the rooms on a page
_MOST_COLUMNS = 4


def as_wall_page(board: WallBoard) -> bytes:
    """Return the page. Its script sizes the type, turns the pages and notices when it is out of date."""
    script = template_called("board.js").render()
    pages = _pages(board.tiles)
    template = template_called("wall.html")
    page = template.render(
        board=board,
        pages=pages,
        columns=_COLUMNS.get(max(map(len, pages), default=0), _MOST_COLUMNS),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return page.encode()


def _pages(tiles: Sequence[Tile]) -> list[Sequence[Tile]]:
    """As few as will do, and about as full as each other."""
    if not tiles:
        return []
    size = math.ceil(len(tiles) / math.ceil(len(tiles) / _MOST_ROOMS))
    return [tiles[first : first + size] for first in range(0, len(tiles), size)]
