"""`icetables clients`"""

from pathlib import Path

import click

from icetables._errors import UsageError
from icetables._resources import shipped

# Not what compiling in a checkout leaves there.
_SUFFIXES = (".c", ".cc", ".h", ".f90", ".inc", ".txt", ".prm", ".py", ".toml")


@click.command("clients")
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    default="icetables-clients",
    show_default=True,
    help="The folder to copy them to.",
)
@click.option("--force", is_flag=True, help="Replace files there that differ.")
def command(output: Path, force: bool) -> None:
    """Copy out the C and Fortran readers of .lut files, and the plugin for ASPECT.

    \b
    Example:
      icetables clients -o model/extern/icetables
    """
    from icetables.export.atomic import replacing

    source = shipped("clients")
    files = sorted(path for path in source.rglob("*") if path.suffix in _SUFFIXES)
    contents = {output / path.relative_to(source): path.read_bytes() for path in files}
    stale = [path for path in contents if not path.exists() or path.read_bytes() != contents[path]]
    taken = [path.name for path in stale if path.exists()]
    if taken and not force:
        raise UsageError(
            f"{output} already has a different {', '.join(taken)}. Choose another folder, or "
            "pass --force to replace what is there."
        )
    for path in stale:
        with replacing(path) as scratch:
            scratch.write_bytes(contents[path])
    click.echo("\n".join(map(str, contents)))
