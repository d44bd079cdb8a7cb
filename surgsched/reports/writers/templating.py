"""The templates of every page, set up so that users' text stays text."""

import operator
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from surgsched.reports.document import printable


def template_called(name: str) -> Template:
    """Return one of the files in `reports/templates`, ready to render."""
    return _environment().get_template(name)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("surgsched.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_as_text,
    )
    environment.tests["contains"] = operator.contains
    return environment


def _as_text(value: object) -> object:
    """What a macro has drawn is markup already, and keeps its line breaks."""
    return printable(value) if isinstance(value, str) and not hasattr(value, "__html__") else value
