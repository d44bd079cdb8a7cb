"""What the reports of `compare` and `variability` say."""

from collections.abc import Sequence

from surgsched.basics.wording import chance
from surgsched.model.settings import POLICIES, Settings
from surgsched.reports.content.phrases import (
    ORDER_NAMES,
    POLICY_NAMES,
    figure,
    percent,
    place,
    settings_line,
    whole,
)
from surgsched.reports.document import Bar, Bars, Block, Column, Document, Listing, Section, Sentences
from surgsched.results.studies import Comparison, PricedSequence, Variability

_MINUTES = (
    "Minutes are expected totals for the day. Wait: past the promised times. From ready: for patients who "
    "come when told, once prepared."
)


def describe_comparison(comparison: Comparison) -> Document:
    """Return, for each room, a table and a chart of what each order, and perhaps each policy, costs."""
    sections = []
    for room in comparison.rooms:
        sections.append(Section(place(room.room, room.date), _priced(room.sequences, "Order", ORDER_NAMES)))
        if room.policies:
            title = ", ".join(filter(None, ["Policies", place(room.room, room.date)]))
            sections.append(Section(title, _priced(room.policies, "Policy", POLICY_NAMES)))
        if room.robust:
            title = ", ".join(filter(None, ["What caution costs", place(room.room, room.date)]))
            sections.append(Section(title, _caution(room.robust, comparison.settings)))
    idles = any(
        row.expected_idle_min for room in comparison.rooms for row in (*room.sequences, *room.policies)
    )
    settings = settings_line(comparison.settings, idles=idles)
    return Document("What each order costs", sections, settings, comparison.notes)


def _caution(rows: Sequence[PricedSequence], settings: Settings) -> list[Block]:
    ordinary, robust = rows
    columns = [
        Column("Plan", [row.name for row in rows], "text"),
        Column(
            "Cases", [" ".join(row.order) if ordinary.order != robust.order else "" for row in rows], "text"
        ),
        Column("Wait", [whole(row.expected_wait_min) for row in rows]),
        Column("Early", [whole(row.expected_early_min) for row in rows]),
        Column("Idle", [whole(row.expected_idle_min) if settings.holds else "" for row in rows]),
        Column("Overtime", [whole(row.expected_overtime_min) for row in rows]),
        Column("Expected cost", [figure(row.expected_cost) for row in rows], "key"),
        Column("Worst cost", [figure(row.worst_cost or 0.0) for row in rows], "key"),
    ]
    expected = _more_or_less(robust.expected_cost - ordinary.expected_cost)
    worst = _more_or_less((robust.worst_cost or 0.0) - (ordinary.worst_cost or 0.0))
    meaning = (
        "Worst cost: if the means and spreads are right, days average no more than this, even if long cases "
        "come together."
    )
    if settings.overtime_cost and not settings.holds:
        meaning += " With overtime it errs on the dear side, so a small difference decides nothing."
    return [
        Listing.of_filled(columns),
        Sentences(
            [f"The robust plan costs {expected} if cases vary as the list says, and {worst} at worst."]
        ),
        Sentences([meaning], quiet=True),
    ]


def _more_or_less(change: float) -> str:
    if abs(change) < 1e-3:
        return "the same"
    return f"{figure(abs(change))} {'more' if change > 0 else 'less'}"


def _extra(row: PricedSequence) -> str:
    if row.above_best_pct is None:
        return ""
    return f"+{percent(row.above_best_pct / 100)}" if row.above_best_pct >= 0.005 else "cheapest"


def _priced(rows: Sequence[PricedSequence], heading: str, meanings: dict[str, str]) -> list[Block]:
    typed = [row for row in rows if row.name not in meanings]

    def name_of(row: PricedSequence) -> str:
        if row not in typed:
            return row.name
        return f"yours {typed.index(row) + 1}" if len(typed) > 1 else "yours"

    names = [name_of(row) for row in rows]
    idle = rows[0].name in POLICIES or any(row.expected_idle_min for row in rows)
    differ = rows[0].name not in POLICIES or len({row.order for row in rows}) > 1
    columns = [
        Column(heading, names, "text"),
        Column("Cases", [" ".join(row.order) if differ else "" for row in rows], "text"),
        Column("Wait", [whole(row.expected_wait_min) for row in rows]),
        Column("From ready", [whole(row.wait_from_ready_min) for row in rows]),
        Column("Early", [whole(row.expected_early_min) for row in rows]),
        Column("Idle", [whole(row.expected_idle_min) if idle else "" for row in rows]),
        Column("Overtime", [whole(row.expected_overtime_min) for row in rows]),
        Column("Miss", ["" if row.miss_chance is None else chance(row.miss_chance) for row in rows]),
        Column("Cost", [figure(row.expected_cost) for row in rows], "key"),
        Column("Extra", [_extra(row) for row in rows]),
    ]
    bars = [
        Bar(name, row.expected_cost, figure(row.expected_cost)) for name, row in zip(names, rows, strict=True)
    ]
    missing = " Miss: the greatest chance of missing a deadline." if rows[0].miss_chance is not None else ""
    legend = "; ".join(f"{row.name}: {meanings[row.name]}" for row in rows if row.name in meanings)
    return [
        Listing.of_filled(columns),
        Bars("Expected cost", bars),
        Sentences([f"{_MINUTES}{missing} {legend}."], quiet=True),
    ]


def describe_variability(result: Variability) -> Document:
    """Return, for each room, a chart of the cost saved by making each case more predictable."""
    sections = []
    for room in result.rooms:
        bars = [
            Bar(
                f"{case.case_id} {case.procedure}".strip(),
                case.saving,
                f"{figure(case.saving)} (sd {whole(case.sd_min)} min)",
            )
            for case in room.cases
        ]
        share = f" ({percent(room.saving_all / room.expected_cost)})" if room.expected_cost > 0.01 else ""
        lines = [
            f"The expected cost is {figure(room.expected_cost)}. All together would save "
            f"{figure(room.saving_all)}{share}."
        ]
        if result.settings.quote == "start" and any(
            abs(case.saving) < 1e-3 and case.sd_min for case in room.cases
        ):
            lines.append("A case that stays last saves nothing, because no patient waits for it.")
        title = (
            f"Cost saved if a case varied {percent(result.cut).replace('.0%', '%')} less, at the same mean"
        )
        sections.append(Section(place(room.room, room.date), [Bars(title, bars), Sentences(lines)]))
    return Document("What steadier cases would save", sections, settings_line(result.settings), result.notes)
