"""One command's options, parsed and merged, and what follows from them."""

from collections.abc import Mapping
from dataclasses import fields
from datetime import datetime
from typing import Any

from surgsched.basics.clock import DAY, DateRange, clock
from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.forms import Forms
from surgsched.basics.wording import as_typed, did_you_mean, flag, listed
from surgsched.model.costs import check_curves
from surgsched.model.settings import BEHIND_A_BOOKING, REMEMBERED, Settings, saved_texts
from surgsched.options.declared import OPTIONS
from surgsched.options.stored import Stored, from_file, layered, parsed
from surgsched.tables.dates import Calendar
from surgsched.tables.files.grid import Dialect
from surgsched.tables.values import Moment
from surgsched.tables.zones import zone_named

_NEVER_EARLY = "Under --policy no-early no case starts early, so --early-cost adds nothing."


class Call:
    """`given` are the options of this call. `options` adds the stored ones that apply to the command."""

    def __init__(self, command: str, options: Mapping[str, object]) -> None:
        self.command = command
        self.notes: list[str] = []
        allowed = [name for name, option in OPTIONS.items() if command in option.commands]
        for name in options:
            if name not in allowed:
                raise OptionError(f"{command} has no option {name}.{did_you_mean(name, allowed)}")
        self.given = {name: parsed(name, value) for name, value in options.items() if value is not None}
        config = self.given.pop("config", Stored())
        stored = config if isinstance(config, Stored) else from_file(config)
        self.usual_policy = stored.get("policy", Settings.policy)  # whether or not this command has one
        self._stored = {name: value for name, value in stored.items() if name in allowed}
        self.options = layered(self._stored, self.given)
        self.refuse_together(
            "on_time", "wait_cost", "early_cost", "grace", "power", "delay_cost", "theta", "psi"
        )
        self.refuse_together("model", "history")
        if "by" in self.given and "history" in allowed and "history" not in self.options:
            raise OptionError(
                "--by needs --history. A saved model keeps the columns that it was fitted with."
            )

    def refuse_together(self, name: str, *others: str) -> None:
        """Raise `OptionError` if the option `name` is set along with any of the others."""
        if name in self.options and (clashing := [flag(other) for other in others if other in self.options]):
            raise OptionError(f"{flag(name)} cannot be used with {listed(clashing)}. Leave one side out.")

    def dialect(self) -> Dialect:
        """Return how to read this call's files.

        A stored column name may be meant for another file. One given now must be found.
        """
        return Dialect(
            columns=self.options.get("column", {}),
            required=frozenset(self.given.get("column", ())),
            unit=self.options.get("unit"),
            encoding=self.options.get("encoding"),
            sheet=self.options.get("sheet"),
            date_order=self.options.get("date_order"),
            timezone=self.options.get("timezone"),
        )

    def forms(self) -> Forms:
        """Return how this call's times and dates are written for people."""
        return forms_in(self.options)

    def now(self) -> Moment | None:
        """Return the time that --now gives, with `now` looked up on the hospital's clock. None if unset."""
        if (now := self.options.get("now")) != "now":
            return now
        time = datetime.now(zone_named(self.options.get("timezone")))
        return Moment(60.0 * time.hour + time.minute, time.date().isoformat(), True)

    def dates(self) -> DateRange | None:
        """Return the range that --dates gives, or None if it is unset."""
        if (ends := self.options.get("dates")) is None:
            return None
        calendar = Calendar(ends, self.options.get("date_order"))
        if calendar.doubtful:
            raise OptionError(
                f"--dates: {calendar.doubtful} could have its day or its month first. Write it as "
                "2027-03-01, or give --date-order dmy or mdy."
            )
        days = []
        for end in ends:
            try:
                days.append(calendar.day(end))
            except ValueError as error:
                raise OptionError(f"--dates: '{end}' {error}") from None
        if days[1] < days[0]:
            raise OptionError(f"--dates: {days[1]} is before {days[0]}. Give the earlier date first.")
        return DateRange(*days)

    def inherit(self, saved: str, name: str, made: str = "planned") -> None:
        """Take up the settings that a list was `planned` or `filled` with, unless this call gives its own.

        `saved` is the text of its `planned_with` or `filled_with` column, and `name` is what to call the
        file.
        """
        # The record leaves defaults out, and those too outrank stored settings.
        stored = {*self._stored, *(("wait_cost", "early_cost") if "on_time" in self._stored else ())}
        defaults = Settings().as_options()
        kept = REMEMBERED if made == "planned" else BEHIND_A_BOOKING
        texts = {key: defaults[key] for key in kept if key in stored and defaults[key] is not None}
        try:
            texts |= saved_texts(saved)
            read = {key: parsed(key, text) for key, text in texts.items() if key in kept}
        except ValueError as error:
            raise InputError(f"{name}, column {made}_with: {error} Clear the column.") from None
        inherited = {key: value for key, value in read.items() if self.command in OPTIONS[key].commands}
        self.usual_policy = read.get("policy", self.usual_policy)
        merged = layered(layered(self._stored, inherited), self.given)
        before = {key: defaults[key] for key in BEHIND_A_BOOKING} | self.options
        if taken := [as_typed(key, texts[key]) for key in inherited if merged.get(key) != before.get(key)]:
            self.notes.append(f"Kept from when {name} was {made}: {' '.join(taken)}.")
        if "robust" in texts and self.command in ("replan", "record"):
            self.notes.append(
                f"{name} was planned with --robust. It is replanned in the ordinary way, which trusts the "
                "list's own distributions."
            )
        self.options = merged

    def settings(self, **defaults: Any) -> Settings:
        """Return the planner's settings, or refuse options that contradict each other.

        `defaults`, such as a learned turnover, count only where no option is set.
        """
        options = defaults | self.options
        values = {field.name: options[field.name] for field in fields(Settings) if field.name in options}
        for name in ("start", "end"):
            if name in values:
                if values[name].date:
                    raise OptionError(f"--{name} takes a time of day without a date, such as 08:00.")
                values[name] = values[name].minutes
        if values.get("cancel_chance") == "learned":  # the model's, which the caller looks up
            values["cancel_chance"] = defaults.get("cancel_chance", 0.0)
        if "sessions" in values and not isinstance(values["sessions"], str):
            values["sessions"] = "the sessions"
        if "end" in values:
            values["end"] = _after(values["end"], values.get("start", Settings.start))
        if (chance := options.get("on_time")) is not None:
            values.update(wait_cost=float(f"{chance / (1 - chance):.12g}"), early_cost=1.0)
            if values.get("policy") == "no-early":
                raise OptionError(
                    "--on-time cannot be used with --policy no-early. Give --wait-cost and --idle-cost."
                )
        settings = Settings(**values)
        check_curves(settings)
        unused = settings.policy == "no-early" and "early_cost" in self.given and not options.get("policies")
        if unused and _NEVER_EARLY not in self.notes:
            self.notes.append(_NEVER_EARLY)
        return settings


def forms_in(options: Mapping[str, Any]) -> Forms:
    """Return the forms that these parsed options ask for."""
    return Forms(options.get("clock") == "12", options.get("date_order"))


def _after(end: float, start: float) -> float:
    """A list that starts after noon may end the next morning. `--end 5:00` for a day list is a slip."""
    if end < DAY / 2 <= start:
        end += DAY
    if end <= start:
        raise OptionError(
            f"--end {clock(end)} is not after --start {clock(start)}. Use the 24-hour clock, or write "
            f"{clock(end % DAY)}+1d for the next day."
        )
    return end
