"""A Sphinx extension for pages that are written to read well in the repository too.

A comment that starts with "readme", "docstrings" or "help" stands for the README, the Python
reference or the help of each command.
"""

import inspect
import re
import textwrap
from pathlib import Path

import click
from sphinx.ext.napoleon import Config, GoogleDocstring

import icetables
from icetables._accessor import IceAccessor
from icetables.cli import icetables as command_line

ROOT = Path(__file__).parents[2]
OUTWARD_LINK = re.compile(r"\[([^]]*)\]\(\.\./([^)]*)\)")
TITLED_BLOCK = re.compile(r'^```(\w+) title="(.+)"$', re.M)


def setup(app):
    app.connect("source-read", expand)
    return {"parallel_read_safe": True}


def expand(app, page, source):
    makers = {"readme": readme, "docstrings": python_reference, "help": command_reference}
    text = re.sub(rf"<!-- ({'|'.join(makers)}):.*?-->", lambda it: makers[it[1]](), source[0])
    text = OUTWARD_LINK.sub(unlink_folder, text)
    text = re.sub(r"(?m)^```csv\b", "```text", text)  # Pygments has no lexer for CSV.
    source[0] = TITLED_BLOCK.sub(r"```{code-block} \1\n:caption: \2\n", text)


def unlink_folder(link):
    """A file outside docs/ becomes a download, but the site has nothing to show for a folder."""
    return link[1] if (ROOT / link[2]).is_dir() else link[0]


def readme():
    """With its links made relative to docs/."""
    text = (ROOT / "README.md").read_text("utf-8")
    return re.sub(r"\]\((?!\w+:|#)", "](../", text).replace("](../docs/", "](")


def python_reference():
    top = members("icetables", icetables, icetables.__all__)
    sections = {
        "Functions": [it for it in top if inspect.isfunction(it[1])],
        "Methods of a table": members("table.ice", IceAccessor, vars(IceAccessor)),
        "Functions for measurements": members(
            "icetables.methods", icetables.methods, icetables.methods.__all__
        ),
        "Exceptions": [it for it in top if inspect.isclass(it[1])],
    }
    return "\n".join(
        f"## {title}\n\n```{{eval-rst}}\n{''.join(entry(*it) for it in entries)}```\n"
        for title, entries in sections.items()
    )


def members(prefix, owner, names):
    """The public functions and classes of `owner`, by the names that a user types."""
    public = {name: getattr(owner, name) for name in names if not name.startswith("_")}
    return [(f"{prefix}.{name}", it) for name, it in public.items() if callable(it)]


def entry(name, member):
    if inspect.isclass(member):
        head = f"py:exception:: {name}"
    else:
        head = f"py:function:: {name}{public_signature(member)}"
    body = GoogleDocstring(inspect.getdoc(member), Config())
    return f".. {head}\n\n{textwrap.indent(str(body), '   ')}\n\n"


def public_signature(function):
    """Without private parameters, and without annotations, which name private types."""
    return inspect.Signature(
        it.replace(annotation=it.empty)
        for it in inspect.signature(function).parameters.values()
        if it.name != "self" and not it.name.startswith("_")
    )


def command_reference():
    top = click.Context(
        command_line, info_name="icetables", terminal_width=80, **command_line.context_settings
    )
    helps = {
        name: command.get_help(click.Context(command, top, name))
        for name, command in sorted(command_line.commands.items())
    }
    return "\n".join(f"## icetables {name}\n\n```text\n{it}\n```\n" for name, it in helps.items())
