"""Every option, declared once for the command line, the settings file, the environment and Python.

Nothing here loads a numerical library, so that `--help` is quick.
"""

from typing import NamedTuple

from surgsched.basics import limits
from surgsched.model.settings import METHODS, POLICIES, QUOTES
from surgsched.options import parsers as parse
from surgsched.tables.values import UNITS
from surgsched.vocabulary.words import DATE_ORDERS

FORMATS = ("table", "csv", "json", "xlsx", "html", "ics")
GROUPINGS = ("room", "surgeon", "specialty", "weekday", "month")
HANDOUTS = ("patients", "ward")
WITH_CALENDARS = ("plan", "replan", "fill")

_FOLLOWING = ("replan", "record")
_LISTS = ("plan", "compare", "variability", *_FOLLOWING)
_TELLING = ("plan", *_FOLLOWING)
_PRICING = (*_LISTS, "backtest")
_TIMING = (*_PRICING, "fill")
_PLACING = (*_LISTS, "fill")
_ESTIMATING = (*_PLACING, "estimate")
_LEARNING = (*_TIMING, "estimate", "fit")
_ALL = (*_LEARNING, "review")
_POSITIVE = parse.between(0, limits.COST, above=True)
_COST = parse.between(0, limits.COST)


class Option(NamedTuple):
    """One option, with all that the command line, the settings file and Python need to know of it."""

    name: str
    value: str  # how help shows the value; empty for a switch
    parse: parse.Parser
    commands: tuple[str, ...]
    help: str  # empty if only Python can give it
    stored: bool = True  # may come from the settings file and the environment
    repeats: bool = False


GROUPS = {
    "This command": (
        Option(
            "now",
            "TIME",
            parse.now,
            _FOLLOWING,
            "The time; or now, the computer's clock, which record takes by default.",
            stored=False,
        ),
        Option(
            "at", "TIME", parse.now, ("record",), "When the event happened. Default: --now.", stored=False
        ),
        Option(
            "bring_forward",
            "MINUTES",
            parse.minutes,
            _FOLLOWING,
            "How far before the appointment a patient with no arrive on record can be ready. Default: 60.",
        ),
        Option(
            "ring_after",
            "MINUTES",
            parse.minutes,
            _FOLLOWING,
            "The change that is worth a call. Default: 30.",
        ),
        Option(
            "sequence",
            "ORDER",
            parse.sequences,
            ("compare",),
            "One more order to price: C3,C1,C2, shortest or longest. Repeatable.",
            stored=False,
            repeats=True,
        ),
        Option(
            "policies",
            "",
            parse.switch,
            ("compare",),
            "Also price the three policies side by side.",
            stored=False,
        ),
        Option(
            "cut", "PERCENT", parse.share, ("variability",), "How much less a case would vary. Default: 25%."
        ),
        Option(
            "risk",
            "PERCENT",
            parse.chance,
            ("plan", "fill"),
            "The greatest chance of running over that a session may be booked to. Default: 20%.",
        ),
        Option("percentiles", "LIST", parse.percentiles, ("estimate",), "Columns to add. Default: 5,50,95."),
        Option(
            "group_by",
            "NAME",
            parse.one_of(GROUPINGS),
            ("review",),
            "room (the default), surgeon, specialty, weekday or month.",
        ),
    ),
    "The week": (
        Option(
            "dates",
            "FROM..TO",
            parse.dates,
            ("plan", "fill", "backtest", "review"),
            "Only these dates, or one date: 2027-03-01..2027-03-12. fill takes them from a weekly rota.",
        ),
        Option(
            "priorities",
            "WORDS",
            parse.priorities,
            ("fill",),
            "Your own words for priority, most urgent first: 2WW,Urgent,Routine.",
        ),
        Option("beds", "NUMBER", parse.beds, ("fill",), "The most patients in a bed on any night."),
        Option(
            "booked",
            "FILE",
            parse.files,
            ("fill",),
            "A list that was filled earlier, whose cases keep their sessions and beds. Repeatable.",
            stored=False,
            repeats=True,
        ),
        Option(
            "left", "FILE", parse.source, ("fill",), "Write the waiting list for next time, as CSV or xlsx."
        ),
        Option(
            "to", "FILE", parse.source, ("relist",), "The waiting list that they go back on.", stored=False
        ),
        Option(
            "only",
            "CASES",
            parse.headers,
            ("relist",),
            "Just these cases: W3,W9. Default: all that were cancelled or moved.",
            stored=False,
        ),
    ),
    "The day": (
        Option(
            "start",
            "TIME",
            parse.time_of_day,
            (*_PRICING, "review"),
            "The first case starts. Default: 08:00.",
        ),
        Option("end", "TIME", parse.time_of_day, (*_PRICING, "review"), "The room should be finished."),
        Option(
            "turnover",
            "MINUTES",
            parse.minutes,
            _TIMING,
            "Between cases. Default: learned from the history, else 0.",
        ),
        Option("turnover_sd", "MINUTES", parse.minutes, _TIMING, "How much the turnover varies. Default: 0."),
        Option(
            "late_start",
            "MINUTES",
            parse.minutes,
            _TIMING,
            "A session's first case starts this late. Default: learned from the history, else 0.",
        ),
        Option("late_start_sd", "MINUTES", parse.minutes, _TIMING, "How much that varies. Default: 0."),
        Option(
            "prep",
            "MINUTES",
            parse.minutes,
            _LISTS,
            "A patient needs this long between arriving and being ready.",
        ),
        Option(
            "policy",
            "NAME",
            parse.one_of(POLICIES),
            _PRICING,
            "A free room starts at once (no-idle, the default), waits for the appointment (no-early), or "
            "waits for a hold time (flexible).",
        ),
        Option(
            "order",
            "ORDER",
            parse.order,
            _LISTS,
            "svf (most predictable first, the default), best, given, shortest, longest, or ids: C3,C1,C2.",
        ),
        Option(
            "rooms", "ROOMS", parse.rooms, _LISTS, "Spread the cases that have no room over A,B,C, or over 3."
        ),
    ),
    "What may not go to plan": (
        Option(
            "cancel_chance",
            "PERCENT",
            parse.cancel_chance,
            _TIMING,
            "The chance that a case is off when its turn comes, or learned. Default: 0.",
        ),
        Option(
            "overlap",
            "MINUTES",
            parse.minutes,
            _TIMING,
            "The first minutes of a case, in which its surgeon is not needed. Default: learned, else 0.",
        ),
        Option(
            "robust",
            "",
            parse.switch,
            ("plan", "compare"),
            "Trust only each case's mean and spread, and plan for the worst.",
        ),
    ),
    "What patients are told": (
        Option("round", "MINUTES", parse.rounding, _PRICING, "Promise only round times: 5, 10 or 15."),
        Option(
            "fast_food", "LENGTH", parse.fasting, _TELLING, "Your rule for fasting from food, such as 6h."
        ),
        Option(
            "fast_drink",
            "LENGTH",
            parse.fasting,
            _TELLING,
            "And from drink, such as 2h. Neither has a default.",
        ),
    ),
    "Sessions, people and equipment": (
        Option(
            "sessions", "FILE", parse.source, (*_PLACING, "review"), "When each room is open, and for whom."
        ),
        Option("mix_surgeons", "", parse.switch, _PRICING, "Let surgeons alternate within a room."),
        Option(
            "units",
            "NAME=NUMBER",
            parse.units,
            _LISTS,
            "How many there are of an item in needs: C-arm=2. Repeatable.",
            repeats=True,
        ),
        Option(
            "reprocess",
            "NAME=MINUTES",
            parse.reprocessing,
            _LISTS,
            "How long before it can be used again: tray=120. Repeatable.",
            repeats=True,
        ),
        Option(
            "exclusive",
            "COLUMN",
            parse.headers,
            _PLACING,
            "A further column of people who can be in only one room. Repeatable.",
            repeats=True,
        ),
    ),
    "Costs": (
        Option(
            "on_time",
            "PERCENT",
            parse.chance,
            _PRICING,
            "The chance of starting by the appointment. Sets the next two.",
        ),
        Option(
            "wait_cost", "COST", _POSITIVE, _PRICING, "Of a minute's start after the appointment. Default: 1."
        ),
        Option("early_cost", "COST", _POSITIVE, _PRICING, "Of a minute's start before it. Default: 1."),
        Option("idle_cost", "COST", _COST, _PRICING, "Of a minute's empty room between cases. Default: 1."),
        Option(
            "overtime_cost",
            "COST",
            _COST,
            _PRICING,
            "Of a minute past --end, or a session's end. Default: 0.",
        ),
    ),
    "Other ways to count cost": (
        Option(
            "quote",
            "EVENT",
            parse.one_of(QUOTES),
            _LISTS,
            "Promise each case's start (the default) or finish.",
        ),
        Option(
            "weights",
            "LIST",
            parse.weights,
            _LISTS[:3],
            "A factor on the cost at each position: 1,1,2.",
            stored=False,
        ),
        Option("grace", "MINUTES", parse.minutes, _LISTS, "A miss this small costs nothing. Default: 0."),
        Option(
            "power",
            "NUMBER",
            parse.between(1, limits.POWER),
            _LISTS,
            "The cost grows as this power of the miss. Default: 1.",
        ),
        Option(
            "delay_cost",
            "COST",
            _COST,
            _LISTS,
            "Of each minute of fasting until the promised time. Default: 0.",
        ),
        Option("theta", "", parse.function, _LISTS, "", stored=False),
        Option("psi", "", parse.function, _LISTS, "", stored=False),
    ),
    "Durations": (
        Option(
            "history",
            "FILE",
            parse.sources,
            _ESTIMATING,
            "Learn missing durations from this log of past cases. Repeatable.",
            repeats=True,
        ),
        Option(
            "model", "FILE", parse.source, _ESTIMATING, "Take missing durations from a model saved by fit."
        ),
        Option(
            "by",
            "COLUMN",
            parse.names,
            _LEARNING,
            "A further column of the history that helps predict. Repeatable.",
            repeats=True,
        ),
        Option(
            "no_list_length",
            "",
            parse.switch,
            _LEARNING,
            "Do not take the length of a list as a sign of how long its cases are.",
        ),
        Option(
            "booked_sigma",
            "NUMBER",
            parse.between(0, limits.SIGMA, above=True),
            _ESTIMATING,
            "The spread of a case that has only a booked time. Default: 0.35.",
        ),
    ),
    "Reading": (
        Option(
            "column",
            "NAME=HEADER",
            parse.columns,
            (*_ALL, "relist"),
            "Read our column NAME from the file's HEADER. Repeatable.",
            repeats=True,
        ),
        Option(
            "unit",
            "UNIT",
            parse.one_of(tuple(UNITS)),
            _ALL,
            "Of the file's durations: seconds, minutes or hours.",
        ),
        Option("sheet", "NAME", str, _ALL, "The workbook's sheet, if several hold a list.", stored=False),
        Option(
            "encoding",
            "NAME",
            parse.encoding,
            (*_ALL, "relist"),
            "Of a text file, such as cp1252. Default: detected.",
        ),
        Option(
            "date_order",
            "ORDER",
            parse.one_of(DATE_ORDERS),
            _ALL,
            "dmy or mdy, to read dates like 01/02/2027, and to show them so.",
        ),
        Option(
            "timezone",
            "ZONE",
            parse.timezone,
            _ALL,
            "The hospital's, such as Europe/Paris, for timestamps with offsets and for calendars.",
        ),
        Option(
            "config",
            "FILE",
            parse.source,
            (*_ALL, "relist"),
            "Settings. Default: surgsched.toml in this folder.",
            stored=False,
        ),
    ),
    "Calculation": (
        Option(
            "method",
            "NAME",
            parse.one_of(METHODS),
            _LISTS,
            "How appointments are found: auto (the default), fw, mc or exact.",
        ),
        Option("seed", "NUMBER", parse.seed, _PRICING, "For whatever is sampled. The default is fixed."),
    ),
    "Output": (
        Option(
            "handout",
            "WHOM",
            parse.one_of(HANDOUTS),
            ("plan", "replan"),
            "patients: a slip or a message for each. ward: everyone in order of arrival.",
        ),
        Option(
            "clock",
            "HOURS",
            parse.one_of(("12", "24")),
            (*_PLACING, "backtest", "review"),
            "12 writes 1:30 PM wherever people read a time. Default: 24.",
        ),
        Option(
            "show",
            "COLUMNS",
            parse.headers,
            (*_TELLING, "fill"),
            "Which of the list's other columns to show: Patient,Side; or none. A plan's page has all.",
            repeats=True,
        ),
    ),
}

OPTIONS = {option.name: option for group in GROUPS.values() for option in group}
