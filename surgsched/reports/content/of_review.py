"""What the report of `review` says."""

from collections.abc import Sequence

from surgsched.basics.wording import count, listed
from surgsched.reports.content.phrases import place, whole
from surgsched.reports.document import Bar, Bars, Block, Column, Document, Listing, Section, Sentences
from surgsched.results.reviews import CAPPED_AIM, ON_TIME, SHARES, Review, SessionFigures

_USE = {
    "cases": "Cases",
    "sessions": "Sessions",
    "touch_time": "Touch",
    "capped_touch_time": "Capped",
    "cancelled": "Cancelled",
    "window_coverage": "In window",
}
_TIMING = {
    "late_start_min": "Late start",
    "first_case_on_time": "On time",
    "turnover_min": "Turnover",
    "early_finish_min": "Early finish",
    "overrun_min": "Overrun",
}
_LOSSES = {
    "late_start_min": "Late starts",
    "turnover_min": "Slow turnovers",
    "early_finish_min": "Early finishes",
    "overrun_min": "Overruns",
    "cancelled": "Cancellations",
}
_CHARTS = {
    "capped_touch_time": f"Capped touch time; the NHS aims at {CAPPED_AIM:.0%}",
    "late_start_min": "Mean late start, in minutes",
    "turnover_min": "Mean turnover, in minutes",
    "cancelled": "Cases cancelled",
}
_MOST_DIFFERENCES = 8  # in a terminal
_MOST_BARS = 40


def _shown(figure: str, value: float | None) -> str:
    if value is None or figure not in SHARES:
        return whole(value)
    return f"{value:.1%}" if figure == "cancelled" else f"{value:.0%}"


def _name(result: Review, name: str) -> str:
    return place(name, "") if result.group_by == "room" else name


def _table(result: Review, titles: dict[str, str]) -> list[Block]:
    rows: Sequence[SessionFigures] = [*result.groups, result.overall]
    names = [*(_name(result, group.name) for group in result.groups), "Overall"]
    columns = [
        Column(
            title,
            [_shown(figure, getattr(row, figure)) for row in rows],
            "key" if figure == "capped_touch_time" else "figure",
        )
        for figure, title in titles.items()
    ]
    table = Listing.of_filled([Column(result.group_by.capitalize(), names, "text"), *columns])
    return [table] if len(table.columns) > 1 else []


def _chart(result: Review, figure: str) -> list[Block]:
    values = [(group.name, getattr(group, figure)) for group in result.groups]
    bars = [
        Bar(_name(result, name), value, _shown(figure, value)) for name, value in values if value is not None
    ]
    if not 1 < len(bars) <= _MOST_BARS or not any(bar.value for bar in bars):
        return []
    if figure == "capped_touch_time":
        return [Bars(_CHARTS[figure], bars, full=1.0)]
    named = [_name(result, found.name) for found in result.differences if found.figure == figure]
    said = f"Higher than chance could explain: {listed(named) or 'none'}."
    return [Bars(_CHARTS[figure], bars), Sentences([said], quiet=True)]


def _losses(result: Review, as_page: bool) -> list[Section]:
    lines = []
    for number, loss in enumerate(result.losses, 1):
        worst = [difference.text for difference in result.differences if difference.figure == loss.figure]
        lines.append(" ".join([f"{number}.", loss.text, *worst[:1]]))
    bars = [Bar(_LOSSES[loss.figure], loss.lost_min, f"{loss.lost_min / 60:,.1f}") for loss in result.losses]
    blocks: list[Block] = [Sentences(lines)]
    if as_page:
        blocks.append(Bars("Hours lost", bars))
    return [Section("Where most was lost", blocks)] if lines else []


def _differences(result: Review, as_page: bool) -> list[Section]:
    if len(result.groups) < 2:
        return []
    lines = [difference.text for difference in result.differences]
    if not lines:
        said = f"No {result.group_by} does worse than the rest by more than chance could explain."
        return [Section("", [Sentences([said])])]
    if len(lines) > _MOST_DIFFERENCES and not as_page:
        lines[_MOST_DIFFERENCES:] = [f"… and {len(lines) - _MOST_DIFFERENCES:,} more, in the page and JSON."]
    caution = "Chance could explain any other that looks worse. A difference may come from the kind of work."
    return [Section("Worse than chance could explain", [Sentences(lines), Sentences([caution], quiet=True)])]


def describe_review(result: Review, as_page: bool) -> Document:
    """Return the greatest losses, and then each group's figures. A page also has them as charts."""
    overall = result.overall
    use = _table(result, _USE)
    if overall.touch_time is not None:
        legend = (
            "Touch: the share of the sessions' minutes with a patient in the room. Capped: only those inside "
            f"the session; the NHS aims at {CAPPED_AIM:.0%}."
        )
        use.append(Sentences([legend], quiet=True))
    if timing := _table(result, _TIMING):
        timing.append(Sentences([f"Mean minutes. On time: within {ON_TIME} of the start."], quiet=True))
    if as_page:
        use += [*_chart(result, "capped_touch_time"), *_chart(result, "cancelled")]
        timing += [*_chart(result, "late_start_min"), *_chart(result, "turnover_min")]
    sections = [
        *_losses(result, as_page),
        *([Section("", [Sentences([result.windows.text])])] if result.windows else []),
        Section("Use", use),
        *([Section("Timing", timing)] if timing else []),
        *_differences(result, as_page),
    ]
    dates = " to ".join(dict.fromkeys(filter(None, [result.first_date, result.last_date])))
    scope = ", ".join(filter(None, [count(overall.cases, "case"), dates])) + "."
    if result.sessions_from:
        scope += f" Sessions are from {listed(result.sessions_from)}."
    return Document("How the sessions ran", sections, scope, result.notes, subtitle=dates)
