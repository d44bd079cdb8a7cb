"""The Typer application, built from the tables of commands and options."""

from collections.abc import Callable, Sequence
from inspect import Parameter, Signature
from typing import Annotated, Any

import typer
from typer.main import get_command

from surgsched.basics.wording import flag
from surgsched.cli.commands import COMMANDS, Command
from surgsched.cli.messages import refusals
from surgsched.options.declared import FORMATS, GROUPS, WITH_CALENDARS
from surgsched.version import __version__
from surgsched.vocabulary.events import EVENTS

_EXAMPLES = ("example -o day.csv", "plan day.csv --turnover 20 --end 17:00", "plan --help")
_HELP_FLAGS = ["--help", "-h"]


def build_app(first_word: str = "") -> Callable[..., Any]:
    """Return the command line, to be called. If `first_word` names a command, only that one is built."""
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
            help="day, theatre, suite, timed, sessions, in_progress, tomorrow, history, patients, rota, "
            "waiting or week.",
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
    def handle(path: str | list[str] | None, format: str | None, output: str | None, **options: Any) -> None:
        with refusals():
            from surgsched.cli.run import run

            run(name, path, format, output, {k: v for k, v in options.items() if v or v == ""})

    parameters = _parameters(name, command)
    handle.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    handle.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    return handle


def _parameters(name: str, command: Command) -> list[Parameter]:
    """Typer reads a command's options from its function's signature, so one is made from the tables."""
    reads = f"The {command.reads.lower()}, as CSV or a workbook. Without one, or with -, standard input."
    path = typer.Argument(None, metavar=command.reads, help=reads, show_default=False)
    parameters = [Parameter("path", Parameter.KEYWORD_ONLY, default=path, annotation=str | None)]
    if command.reads_several:
        parameters = [_several_logs(command.reads)]
    if name == "record":
        parameters = [_list_beside(), _event()]
    for group, options in GROUPS.items():
        for option in options:
            if name in option.commands and option.help:
                parameters.append(
                    _option(option.name, option.value, option.help, group, repeats=option.repeats)
                )
    formats = [format for format in FORMATS if format != "ics" or name in WITH_CALENDARS]
    parameters.append(_option("format", "NAME", f"{', '.join(formats)}. Default: table.", "Output", "-f"))
    saves = (
        "Save the model in this file." if name == "fit" else "Write this file; its extension sets the format."
    )
    parameters.append(_option("output", "FILE", saves, "Output", "-o"))
    if name == "replan":
        follows = "Keep replanning, each minute and whenever the file is saved. Ctrl-C stops it."
        parameters.append(_option("watch", "", follows, "This command"))
    return parameters


def _several_logs(metavar: str) -> Parameter:
    reads = "Logs of past cases, or lists that have records. Without one, or with -, standard input."
    paths = typer.Argument(None, metavar=f"{metavar}...", help=reads, show_default=False)
    return Parameter("path", Parameter.KEYWORD_ONLY, default=paths, annotation=list[str] | None)


def _list_beside() -> Parameter:
    path = typer.Argument(
        None, metavar="LIST", help="The day's list. Its record is kept beside it.", show_default=False
    )
    return Parameter("path", Parameter.KEYWORD_ONLY, default=path, annotation=str | None)


def _event() -> Parameter:
    def complete(ctx: typer.Context, incomplete: str) -> list[tuple[str, str]]:
        from surgsched.cli.completing import completions

        return completions(ctx.params.get("path"), ctx.params.get("words") or (), incomplete)

    usage = "; ".join(known.usage for known in EVENTS.values()).replace("[", "\\[")
    words = typer.Argument(
        None, metavar="EVENT", help=f"One of: {usage}.", show_default=False, autocompletion=complete
    )
    return Parameter("words", Parameter.KEYWORD_ONLY, default=words, annotation=list[str] | None)


def _option(name: str, value: str, text: str, group: str, *short: str, repeats: bool = False) -> Parameter:
    """`value` is how help shows the option's value, and is empty for a switch."""
    info = typer.Option(
        None if value else False,
        flag(name),
        *short,
        metavar=value or None,
        help=text,
        rich_help_panel=group,
        show_default=False,
    )
    with_value = list[str] | None if repeats else str | None
    return Parameter(name, Parameter.KEYWORD_ONLY, default=info, annotation=with_value if value else bool)
