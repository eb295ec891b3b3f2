"""The command line: it parses, calls and prints. Private.

Commands import what they need when they run, so that `--help` starts at once.
"""

import pkgutil
import sys
from importlib import import_module

import click

from icetables._errors import UsageError
from icetables._version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="icetables")
def icetables() -> None:
    """Lookup tables of the physics of ice, snow and sea ice."""


# Each module here whose name has no leading underscore defines one `command`.
for _module in pkgutil.iter_modules(__path__):
    if not _module.name.startswith("_"):
        icetables.add_command(import_module(f"{__name__}.{_module.name}").command)


def main() -> None:
    try:
        icetables()
    except (UsageError, OSError) as error:
        sys.exit(f"Error: {error}")
