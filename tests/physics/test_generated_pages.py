"""The pages that are made from the models are up to date."""

import runpy
from pathlib import Path

import pytest

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.mark.parametrize("name", ["models", "validation"])
def test_the_page_is_not_stale(name):
    page = runpy.run_path(str(DOCS / "generate" / f"{name}.py"))["page"]()
    written = (DOCS / f"{name}.md").read_text(encoding="utf-8")
    assert written == page, f"Run python docs/generate/{name}.py"
