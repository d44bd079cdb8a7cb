"""What the reports of `fit`, `estimate` and `backtest` say."""

from surgsched.history.results import Backtest, Estimates, Fit
from surgsched.model.wording import count, listed
from surgsched.reports.document import Bar, Bars, Block, Column, Document, Section, Sentences, Table
from surgsched.reports.phrases import ORDER_NAMES, figure, percent, settings_line, whole

_SHOWN = 12  # procedures


def describe_fit(fit: Fit) -> Document:
    lines = [
        f"Learned from {count(fit.cases, 'case')} of {count(len(fit.procedures), 'procedure')}, using "
        f"{listed(fit.uses)}."
    ]
    lines += [f"Left out: {count(rows, 'row')} {reason}." for reason, rows in fit.left_out.items()]
    if turnover := fit.turnover:
        lines.append(
            f"Turnover: {turnover.mean:g} min (sd {turnover.sd:g}), from "
            f"{count(turnover.count, 'changeover')}."
        )
    else:
        lines.append("No turnover was learned: that needs dates, rooms and the times of consecutive cases.")
    shown = fit.procedures[:_SHOWN]
    table = Table(
        [
            Column("Procedure", [row.procedure for row in shown], "text"),
            Column("Past cases", [whole(row.past_cases) for row in shown]),
            Column("Usual (min)", [whole(row.p50) for row in shown], "key"),
            Column("9 in 10 take", [f"{whole(row.p5)}–{whole(row.p95)}" for row in shown]),
        ]
    )
    more = [f"… and {len(fit.procedures) - _SHOWN:,} rarer ones; -f csv lists all."] * (
        len(fit.procedures) > _SHOWN
    )
    sections = [
        Section("What was learned", [Sentences(lines), *[table] * bool(shown), Sentences(more, quiet=True)]),
        Section("On cases that it did not see", [Sentences(_accuracy(fit))]),
    ]
    return Document("Learned durations", sections, notes=fit.notes)


def _accuracy(fit: Fit) -> list[str]:
    if not (accuracy := fit.accuracy):
        return ["There are too few cases to hold some back and test on."]
    lines = [
        f"The usual time was off by {accuracy.median_error_min:.1f} min on average, over "
        f"{count(accuracy.cases, 'case')}.",
        f"{accuracy.coverage:.0%} fell inside the range meant to hold 90%. Pinball loss: "
        f"{accuracy.pinball_min:.2f} min.",
    ]
    if accuracy.booked_error_min is not None:
        lines.insert(
            1,
            f"Where there is a booked time, that was off by {accuracy.booked_error_min:.1f} min, and the "
            f"model by {accuracy.median_error_where_booked_min:.1f}.",
        )
    return lines


def describe_estimates(result: Estimates) -> Document:
    cases = result.cases
    columns = [
        Column(
            "Case", [str(case.columns.get("case_id") or row) for row, case in enumerate(cases, 1)], "text"
        ),
        *(
            Column(name.title(), [str(case.columns.get(name) or "") for case in cases], "text")
            for name in ("procedure", "step")
        ),
        Column("Mean", [whole(case.mean) for case in cases], "key"),
        Column("SD", [whole(case.sd) for case in cases]),
        *(
            Column(f"{name[1:]}%", [whole(case.percentiles[name]) for case in cases])
            for name in cases[0].percentiles
        ),
        Column("Seen", [whole(case.past_cases) for case in cases]),
        Column("From", [case.basis for case in cases]),
    ]
    legend = Sentences(["Durations are in minutes. Seen: past cases of the procedure."], quiet=True)
    section = Section("", [Table.of_filled(columns), legend])
    return Document("Estimated durations", [section], notes=result.notes)


def describe_backtest(result: Backtest) -> Document:
    rows, baseline = result.strategies, result.strategies[0]
    intervals = [
        None if row.saving_from is None or row.saving_to is None else (row.saving_from, row.saving_to)
        for row in rows
    ]
    ranges = ["" if not interval else " to ".join(map(figure, interval)) for interval in intervals]
    columns = [
        Column("Strategy", [row.name for row in rows], "text"),
        Column("Waiting", [whole(row.wait_min) for row in rows]),
        Column("Early", [whole(row.early_min) for row in rows]),
        Column("Idle", [whole(row.idle_min) if result.settings.holds else "" for row in rows]),
        Column("Overtime", [whole(row.overtime_min) for row in rows]),
        Column("Cost", [figure(row.cost) for row in rows], "key"),
        Column("Saving", ["", *(figure(row.saving) for row in rows[1:])]),
        Column("95% interval", ["", *ranges[1:]]),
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
        "the aim is 90%.",
    ]
    legend = "; ".join(
        f"{row.name}: {'the real order' if row.name == 'given' else ORDER_NAMES[row.name]}" for row in rows
    )
    blocks: list[Block] = [
        Table.of_filled(columns),
        Bars(f"Saving for a room-day, against {baseline.name}", bars),
        Sentences(lines),
        Sentences([f"{legend}."], quiet=True),
    ]
    sections = [
        Section("", blocks),
        Section("What a replay assumes", [Sentences(result.assumptions, quiet=True)]),
    ]
    return Document(
        "Past days, replayed", sections, settings_line(result.settings, timed=False), result.notes
    )
