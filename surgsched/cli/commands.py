"""What each command is for, as `--help` tells it."""

from typing import NamedTuple


class Command(NamedTuple):
    """A command's help. `reads` is the name of its file there."""

    summary: str
    reads: str
    examples: tuple[str, ...]
    reads_several: bool = False


COMMANDS = {
    "plan": Command(
        "Order the day and give each patient a time.",
        "LIST",
        (
            "plan day.csv --turnover 20 --end 17:00",
            "plan day.xlsx --on-time 80% -o day.html",
            "plan tomorrow.csv --history log.csv --rooms A,B,C",
        ),
    ),
    "compare": Command(
        "Price orders, or policies, side by side.",
        "LIST",
        ("compare day.csv --sequence C3,C1,C2", "compare day.csv --policies --early-cost 2"),
    ),
    "variability": Command(
        "Show what making each case more predictable would save.", "LIST", ("variability day.csv --cut 25%",)
    ),
    "replan": Command(
        "Update a day in progress, and say whom to ring.",
        "LIST",
        (
            "replan day.csv --now 10:40",
            "replan day.xlsx --now now -o afternoon.xlsx",
            "replan day.xlsx --watch -o board.html",
        ),
    ),
    "record": Command(
        "Record what has happened, and get the new times and whom to ring.",
        "LIST",
        (
            "record monday.xlsx out K3",
            "record monday.xlsx close T2 --at 12:00",
            "record monday.xlsx add E1 procedure=Appendicectomy booked=70 place=first ate=07:00",
        ),
    ),
    "fill": Command(
        "Book a waiting list into sessions, at a stated risk of running over.",
        "LIST",
        (
            "fill waiting.csv --sessions week.csv --turnover 20",
            "fill waiting.csv --sessions rota.csv --dates 2027-03-01..2027-03-12 -o booked.csv",
        ),
    ),
    "relist": Command(
        "Put a day's cancelled and moved cases back on the waiting list.",
        "LIST",
        ("relist monday.xlsx --to waiting.csv", "relist monday.xlsx --to waiting.csv --only W3,W9"),
    ),
    "fit": Command(
        "Learn durations from past cases.",
        "HISTORY",
        ("fit log.csv -o model.json", "fit log.csv --column procedure=Operation --by anaesthesia"),
        reads_several=True,
    ),
    "estimate": Command(
        "Add each case's learned duration to a list.",
        "LIST",
        ("estimate tomorrow.csv --model model.json -f csv",),
    ),
    "backtest": Command(
        "Replay past days under each way of planning.",
        "HISTORY",
        ("backtest log.csv", "backtest log.csv --policy no-early -o backtest.html"),
        reads_several=True,
    ),
    "review": Command(
        "Say how past sessions ran, and where the most time was lost.",
        "LOG",
        (
            "review log.csv --group-by surgeon",
            "review monday.xlsx tuesday.xlsx -o week.html",
            "review log.csv --sessions rota.csv --dates 2027-03-01..2027-03-05",
        ),
        reads_several=True,
    ),
}
