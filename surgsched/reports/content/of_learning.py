"""What the reports of `fit` and `estimate` say."""

from collections.abc import Sequence

from surgsched.basics.wording import count, listed
from surgsched.learning.fit_result import Fit, Grouping
from surgsched.reports.content.phrases import whole
from surgsched.reports.document import Column, Document, Listing, Section, Sentences
from surgsched.results.estimates import Estimates

_SHOWN = 12  # procedures
_GROUPS_SHOWN = 8


def describe_fit(fit: Fit) -> Document:
    """Return what was learned, the commonest procedures, and the accuracy on unseen cases."""
    kinds = f" of {count(len(fit.procedures), 'procedure')}" if "procedure" in fit.uses else ""
    lines = [f"Learned from {count(fit.cases, 'case')}{kinds}, using {listed(fit.uses)}."]
    lines += [f"Left out: {count(rows, 'row')} {reason}." for reason, rows in fit.left_out.items()]
    if turnover := fit.turnover:
        lines.append(
            f"Turnover: {turnover.mean:g} min (sd {turnover.sd:g}), from "
            f"{count(turnover.count, 'changeover')}."
        )
    else:
        lines.append("No turnover was learned: that needs dates, rooms and the times of consecutive cases.")
    lines += _by_group("Turnover", fit.turnover_by, "{:.0f} min")
    if late := fit.late_start:
        lines.append(f"Late start: {late.mean:g} min (sd {late.sd:g}), from {count(late.count, 'session')}.")
    lines += _cancellations(fit)
    lines += _overlap(fit)
    if (trial := fit.list_length) and trial.used:
        lines.append(
            f"The length of the list cut the error on the log's later dates by {trial.gain:.0%}, so it is "
            "used. --no-list-length turns that off."
        )
    elif trial:
        lines.append(
            "The length of the list did not clearly help on the log's later dates, so it is not used."
        )
    shown = fit.procedures[:_SHOWN]
    table = Listing(
        [
            Column("Procedure", [row.procedure for row in shown], "text"),
            Column("Past cases", [whole(row.past_cases) for row in shown]),
            Column("Usual (min)", [whole(row.p50) for row in shown], "key"),
            Column("9 in 10 take", [f"{whole(row.p5)}–{whole(row.p95)}" for row in shown]),
        ]
    )
    more = (
        [f"… and {len(fit.procedures) - _SHOWN:,} rarer ones; -f csv lists all."]
        if len(fit.procedures) > _SHOWN
        else []
    )
    tables = [table] if shown else []
    sections = [
        Section("What was learned", [Sentences(lines), *tables, Sentences(more, quiet=True)]),
        Section("On cases that it did not see", [Sentences(_accuracy(fit))]),
    ]
    return Document("Learned durations", sections, notes=fit.notes)


def _by_group(what: str, groupings: Sequence[Grouping], form: str) -> list[str]:
    """A sentence on the column that predicts best. `form` writes a group's mean."""
    if not groupings:
        return []
    best, *others = groupings
    means = listed((f"{group.name} {form.format(group.mean)}" for group in best.groups), most=_GROUPS_SHOWN)
    otherwise = f" Failing that, it goes by {listed((by.column for by in others), 'or')}." if others else ""
    return [f"{what} by {best.column}, which predicted unseen days better: {means}.{otherwise}"]


def _cancellations(fit: Fit) -> list[str]:
    if not (rate := fit.cancellations):
        return ["No rate of cancellation was learned: that needs rows that were cancelled on the day."]
    return [
        f"Cancelled on the day: {rate.chance:.1%}, or {rate.cancelled:,} of {count(rate.count, 'case')}. "
        "Plans allow for it only with --cancel-chance learned.",
        *_by_group("Cancellations", rate.by, "{:.1%}"),
    ]


def _overlap(fit: Fit) -> list[str]:
    if not (overlap := fit.overlap):
        return []
    own = listed((f"{one.name} {one.minutes:g} min" for one in overlap.surgeons), most=_GROUPS_SHOWN)
    return [
        f"Overlap: {overlap.minutes:g} min{f', but {own}' if own else ''}. A surgeon was in two rooms at "
        "once "
        f"in {overlap.seen:,} of {count(overlap.count, 'move')} between rooms. Plans rely on it unless given "
        "--overlap 0."
    ]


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
    """Return a table of each case's duration in minutes, and what it is based on."""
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
    section = Section("", [Listing.of_filled(columns), legend])
    return Document("Estimated durations", [section], notes=result.notes)
