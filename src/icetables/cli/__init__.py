"""The command line: it parses, calls and prints. Private.

Commands import what they need when they run, so that `--help` starts at once.
"""

import io
import pkgutil
import re
import sys
import warnings
from importlib import import_module

import click

from icetables._bounds import tally
from icetables._errors import UsageError
from icetables._version import __version__

# How a message for Python callers writes an argument, and the option that stands for it.
_OPTIONS = {
    r"on_invalid=['\"](\w+)['\"]": r"--on-invalid \1",
    r'\b(format|method)="(\w+)"': r"--\1 \2",
    r"\b(fill|force)=True": r"--\1",
    r'dataset\["(\w+)"\]\.attrs\["units"\] = "UNITS"': r"--units \1=UNITS",
    r'dataset\.rename\(\{"(.*)": "NAME"\}\)': r'--rename "\1=NAME"',
}


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="icetables")
def icetables() -> None:
    """Lookup tables of the physics of ice, snow and sea ice.

    Bare numbers and all results are SI. `icetables COMMAND --help` says more.

    \b
    Examples:
      icetables models conductivity
      icetables eval ice_density temperature=-20degC pressure=10MPa
      icetables build sea-ice
      icetables lookup outputs/sea-ice.zarr liquid_fraction --points core.csv
    """


# Each module here whose name has no leading underscore defines one `command`.
for _module in pkgutil.iter_modules(__path__):
    if not _module.name.startswith("_"):
        icetables.add_command(import_module(f"{__name__}.{_module.name}").command)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A locale may lack a source's letters.
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda note, *_, **__: click.echo(f"Note: {note}", err=True)
            icetables()
    except UsageError as error:
        sys.exit(f"Error: {_as_options(str(error))}")
    except OSError as error:
        named = error.filename and error.strerror
        sys.exit(f"Error: {error.filename}: {error.strerror}." if named else f"Error: {error}")


def _as_options(message: str) -> str:
    """A message for Python callers, with its advice as it is typed here."""
    message = message.removesuffix(tally(1, 1))
    for keyword, option in _OPTIONS.items():
        message = re.sub(keyword, option, message)
    return message
