"""The made-up sample files, which travel with the installed package."""

from pathlib import Path

from surgsched.basics.errors import OptionError
from surgsched.basics.wording import listed
from surgsched.cli.destination import check_target, write
from surgsched.cli.messages import say

_PACKAGE = Path(__file__).parent.parent


def write_example(name: str, output: str | None) -> None:
    """Write a sample to a file, or with None or `-` to standard output. No other file is replaced."""
    # A wheel has its own copy of the samples; a checkout has them at the top.
    folder = next(
        path for path in (_PACKAGE / "sample_cases", _PACKAGE.parent / "sample_cases") if path.is_dir()
    )
    samples = {path.stem: path for path in sorted(folder.glob("*.csv"))}
    if name not in samples:
        raise OptionError(
            f"There is no example '{name}'. Choose {listed(samples, 'or')}, and name the file with -o."
        )
    if output in (None, "-"):
        write(samples[name].read_bytes(), None)
    elif output is not None:
        check_target(output, [])
        if Path(output).is_file() and Path(output).read_bytes() != samples[name].read_bytes():
            raise OptionError(f"--output {output} already exists. Give another name.")
        if not output.lower().endswith(".csv"):
            raise OptionError(f"--output {output}: the examples are CSV. End the name in .csv.")
        write(samples[name].read_bytes(), output)
        say(f"Wrote {output}. It is made up.")
