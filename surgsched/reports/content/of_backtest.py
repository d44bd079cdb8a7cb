"""What the report of `backtest` says."""

from surgsched.basics.wording import count
from surgsched.reports.content.phrases import ORDER_NAMES, figure, percent, settings_line, whole
from surgsched.reports.document import Bar, Bars, Block, Column, Document, Listing, Section, Sentences
from surgsched.results.backtests import Backtest, CancelChoice

_NOTICED = 0.5  # minutes


def _range(low: float | None, high: float | None) -> str:
    return "" if low is None or high is None else f"{figure(low)} to {figure(high)}"


def _cancellations(choice: CancelChoice) -> Section:
    rows = choice.plans
    held = ["" if row.window_coverage is None else f"{row.window_coverage:.0%}" for row in rows]
    columns = [
        Column("svf", [f"{row.name.capitalize()} the chance" for row in rows], "text"),
        Column("Waiting", [whole(row.wait_min) for row in rows]),
        Column("Early", [whole(row.early_min) for row in rows]),
        Column("Windows held", held),
        Column("Cost", [figure(row.cost) for row in rows], "key"),
        Column("Saving", ["", figure(rows[1].saving)]),
        Column("95% interval", ["", _range(rows[1].saving_from, rows[1].saving_to)]),
    ]
    chance = f"a chance of cancellation of {choice.chance:.1%} on average"
    lines = [f"Cancelled on the day: {count(choice.cancelled, 'case')}."]
    if choice.chosen:
        lines.append(f"The plans above allow for {chance}, so they call patients earlier.")
    else:
        lines.append(f"--cancel-chance learned would allow for {chance}, and call patients earlier.")
    return Section("Planning for cancellations", [Listing.of_filled(columns), Sentences(lines)])


def describe_backtest(result: Backtest) -> Document:
    """Return each strategy's mean minutes and cost for a room-day, and its saving on the first."""
    rows = result.strategies
    baseline = result.strategies[0]
    shows_idle = result.settings.holds or any(row.idle_min >= _NOTICED for row in rows)
    intervals = [
        None if row.saving_from is None or row.saving_to is None else (row.saving_from, row.saving_to)
        for row in rows
    ]
    columns = [
        Column("Strategy", [row.name for row in rows], "text"),
        Column("Waiting", [whole(row.wait_min) for row in rows]),
        Column("Early", [whole(row.early_min) for row in rows]),
        Column("Idle", [whole(row.idle_min) if shows_idle else "" for row in rows]),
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
    if result.shared_days:
        lines.append(f"{count(result.shared_days, 'room-day')} share a surgeon, and are replayed together.")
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
        *([_cancellations(result.cancellations)] if result.cancellations else []),
        Section("What a replay assumes", [Sentences(result.assumptions, quiet=True)]),
    ]
    return Document(
        "Past days, replayed", sections, settings_line(result.settings, timed=False), result.notes
    )
