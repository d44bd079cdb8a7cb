"""What the report of `backtest` says."""

from surgsched.basics.wording import count
from surgsched.reports.content.phrases import ORDER_NAMES, figure, percent, settings_line, whole
from surgsched.reports.document import Bar, Bars, Block, Column, Document, Listing, Section, Sentences
from surgsched.results.backtests import Backtest


def _range(low: float | None, high: float | None) -> str:
    return "" if low is None or high is None else f"{figure(low)} to {figure(high)}"


def describe_backtest(result: Backtest) -> Document:
    """Return each strategy's mean minutes and cost for a room-day, and its saving on the first."""
    rows = result.strategies
    baseline = result.strategies[0]
    intervals = [
        None if row.saving_from is None or row.saving_to is None else (row.saving_from, row.saving_to)
        for row in rows
    ]
    columns = [
        Column("Strategy", [row.name for row in rows], "text"),
        Column("Waiting", [whole(row.wait_min) for row in rows]),
        Column("Early", [whole(row.early_min) for row in rows]),
        Column("Idle", [whole(row.idle_min) if result.settings.holds else "" for row in rows]),
        Column("Overtime", [whole(row.overtime_min) for row in rows]),
        Column("Cost", [figure(row.cost) for row in rows], "key"),
        Column("Saving", ["", *(figure(row.saving) for row in rows[1:])]),
        Column("95% interval", ["", *(_range(row.saving_from, row.saving_to) for row in rows[1:])]),
    ]
    bars = [
        Bar(
            row.name,
            row.saving,
            figure(row.saving) + (f" ({percent(row.saving / baseline.cost)})" if baseline.cost else ""),
            interval,
        )
        for row, interval in zip(rows[1:], intervals[1:], strict=True)
    ]
    lines = [
        f"Figures are means over {count(result.days, 'room-day')}, with {count(result.cases, 'case')}.",
        f"Under svf, {result.window_coverage:.0%} of starts after the first fell inside their windows; "
        f"the aim is {result.window_aim:.0%}.",
    ]
    gains = [
        Column("From usual to svf", [f"Better {gain.source}" for gain in result.gains], "text"),
        Column("Saving", [figure(gain.saving) for gain in result.gains], "key"),
        Column("95% interval", [_range(gain.saving_from, gain.saving_to) for gain in result.gains]),
    ]
    legend = "; ".join(
        f"{row.name}: {'the real order' if row.name == 'given' else ORDER_NAMES[row.name]}" for row in rows
    )
    blocks: list[Block] = [
        Listing.of_filled(columns),
        Bars(f"Saving for a room-day, against {baseline.name}", bars),
        Listing.of_filled(gains),
        Sentences([result.verdict, *lines]),
        Sentences([f"{legend}."], quiet=True),
    ]
    sections = [
        Section("", blocks),
        Section("What a replay assumes", [Sentences(result.assumptions, quiet=True)]),
    ]
    return Document(
        "Past days, replayed", sections, settings_line(result.settings, timed=False), result.notes
    )
