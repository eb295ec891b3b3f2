"""Sphinx's settings for the manual. `make site` builds it."""

import sys
from pathlib import Path

import icetables

sys.path.append(str(Path(__file__).parent / "site"))

project = "icetables"
release = icetables.__version__
extensions = ["myst_parser", "sphinx_copybutton", "page_expansion"]
# GitHub's anchors, so that a link to a heading works in the repository too.
myst_heading_anchors = 4
# Docstrings mark code as Markdown does.
default_role = "literal"
highlight_language = "text"
smartquotes_action = "D"  # Dashes only: quotation marks in docstrings are code.
add_module_names = False
toc_object_entries_show_parents = "hide"
maximum_signature_line_length = 90

html_theme = "furo"
html_title = "icetables"
html_static_path = ["site/static"]
html_css_files = ["style.css"]
html_favicon = "site/static/icon.svg"
html_copy_source = False
html_show_copyright = False
html_use_index = False
