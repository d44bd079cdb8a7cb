"""A report with its times and dates as its readers write them. What users typed is left as it is."""

import re
from collections.abc import Iterator
from dataclasses import replace

from surgsched.basics.forms import LOOKS_LIKE_OURS, Forms
from surgsched.reports.document import Bars, Block, Document, Listing, Sentences
from surgsched.results.plans import Plan
from surgsched.results.records import Result
from surgsched.results.visits import HandedOut

_TYPED_BY_USERS = ("text", "note", "remark")  # kinds of column


def forms_for(result: Result, forms: Forms) -> Forms:
    """Return the forms for a result, knowing which of its users' texts only look like our times and dates.

    In a hand-out, or on a 12-hour clock, dates follow a plan's own list unless the options say otherwise.
    """
    if forms.are_plain and not isinstance(result, HandedOut):
        return forms
    if isinstance(result, Plan) and not forms.date_order:
        forms = replace(forms, date_order=result.date_order)
    texts = {text for text in _users_texts(result) if LOOKS_LIKE_OURS.search(text)}
    return replace(
        forms,
        verbatim=frozenset(text for text in texts if any(map(str.isalpha, re.sub(r"[+-]\d+d$", "", text)))),
    )


def _users_texts(result: Result) -> Iterator[str]:
    if isinstance(result, Plan):
        cells = [case.columns for room in result.rooms for case in room.cases]
        cells += (case.columns for case in result.off_plan)
        cells += (visit.columns for visit in getattr(result, "visits", ()))
    else:
        cells = list(result.rows())
    return (cell for row in cells for cell in row.values() if isinstance(cell, str))


def localised(document: Document, forms: Forms) -> Document:
    """Return the document in these forms, which it also carries for its charts."""
    say = forms.text
    sections = [
        section._replace(
            title=say(section.title),
            stamp=say(section.stamp),
            blocks=[_block(block, forms) for block in section.blocks],
        )
        for section in document.sections
    ]
    return document._replace(
        title=say(document.title),
        subtitle=say(document.subtitle),
        sections=sections,
        settings=say(document.settings),
        notes=list(map(say, document.notes)),
        dangers=list(map(say, document.dangers)),
        forms=forms,
    )


def _block(block: Block, forms: Forms) -> Block:
    say = forms.text
    if isinstance(block, Sentences):
        return block._replace(lines=list(map(say, block.lines)))
    if isinstance(block, Bars):
        return block._replace(bars=[bar._replace(label=say(bar.label)) for bar in block.bars])
    if isinstance(block, Listing):
        columns = [
            column if column.kind in _TYPED_BY_USERS else column._replace(cells=list(map(say, column.cells)))
            for column in block.columns
        ]
        return Listing(columns, [(row, say(heading)) for row, heading in block.headings])
    return block
