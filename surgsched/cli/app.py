"""The Typer application, built from the tables of commands and options."""

from collections.abc import Callable, Sequence
from inspect import Parameter, Signature
from typing import Annotated, Any

import typer
from typer.main import get_command

from surgsched.cli.commands import COMMANDS, Command
from surgsched.cli.messages import refusals
from surgsched.options.declared import FORMATS, GROUPS, WITH_CALENDARS
from surgsched.version import __version__

_EXAMPLES = ("example -o day.csv", "plan day.csv --turnover 20 --end 17:00", "plan --help")
_HELP_FLAGS = ["--help", "-h"]


def build_app(first_word: str = "") -> Callable[..., Any]:
    """If the first word names a command, only that one is built."""
    app = typer.Typer(
        help=_help("Plan a day of surgery: the order of the cases, and each patient's time.", _EXAMPLES),
        no_args_is_help=True,
        add_completion=first_word not in COMMANDS,
        rich_markup_mode="rich",
        pretty_exceptions_enable=False,  # they would print local variables, which hold patients' data
        context_settings={"help_option_names": _HELP_FLAGS},
    )
    app.callback()(_top)
    for name, command in COMMANDS.items():
        if first_word == name or first_word not in COMMANDS:
            app.command(name, help=_help(command.summary, command.examples))(_handler(name, command))
    app.command("example")(_example)
    group = get_command(app)
    _show_switches_bare(group)
    return group


def _show_switches_bare(group: Any) -> None:
    """Help shows `<bool>` beside a switch that has no metavar, as if it took a value.

    Typer declares --help and the completion switches itself, so the metavar is set on the built commands.
    """
    for command in (group, *group.commands.values()):
        for parameter in command.get_params(typer.Context(command, help_option_names=_HELP_FLAGS)):
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""


def _help(summary: str, examples: Sequence[str]) -> str:
    return "\n".join([summary, "", "Examples:", *(f"  surgsched {example}" for example in examples)])


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"surgsched {__version__}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def _example(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="day, theatre, suite, timed, sessions, in_progress, tomorrow, history, waiting or week.",
        ),
    ] = "day",
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="Write this new file.")
    ] = None,
) -> None:
    """Write a made-up list to start from."""
    from surgsched.cli.example import write_example

    with refusals():
        write_example(name, output)


def _handler(name: str, command: Command) -> Callable[..., None]:
    def handle(path: str | None, format: str | None, output: str | None, **options: Any) -> None:
        with refusals():
            from surgsched.cli.run import run

            run(name, path, format, output, {k: v for k, v in options.items() if v or v == ""})

    saves = (
        "Save the model in this file." if name == "fit" else "Write this file; its extension sets the format."
    )
    reads = f"The {command.reads.lower()}, as CSV or a workbook. Without one, or with -, standard input."
    declared: list[tuple[str, Any, Any]] = [
        (
            "path",
            str | None,
            typer.Argument(None, metavar=command.reads, help=reads, show_default=False),
        )
    ]
    for group, options in GROUPS.items():
        for option in options:
            if name in option.commands and option.help:
                kind = bool if not option.value else list[str] | None if option.repeats else str | None
                declared.append(
                    (
                        option.name,
                        kind,
                        _option([f"--{option.name.replace('_', '-')}"], option.value, option.help, group),
                    )
                )
    formats = [format for format in FORMATS if format != "ics" or name in WITH_CALENDARS]
    declared += [
        (
            "format",
            str | None,
            _option(["--format", "-f"], "NAME", f"{', '.join(formats)}. Default: table.", "Output"),
        ),
        ("output", str | None, _option(["--output", "-o"], "FILE", saves, "Output")),
    ]
    if name == "replan":
        follows = "Keep replanning, each minute and whenever the file is saved. Ctrl-C stops it."
        declared.append(("watch", bool, _option(["--watch"], "", follows, "This command")))
    handle.__annotations__ = {key: kind for key, kind, _ in declared}
    handle.__signature__ = Signature(  # type: ignore[attr-defined]
        [
            Parameter(key, Parameter.KEYWORD_ONLY, default=info, annotation=kind)
            for key, kind, info in declared
        ]
    )
    return handle


def _option(flags: Sequence[str], value: str, text: str, group: str) -> Any:
    default = None if value else False
    return typer.Option(
        default, *flags, metavar=value or None, help=text, rich_help_panel=group, show_default=False
    )
