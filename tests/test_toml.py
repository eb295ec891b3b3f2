import pytest

import icetables
from icetables._toml import parse_toml
from icetables.catalog.description import load_description

DEEP = {
    "arrays": "a = " + "[" * 100_000 + "]" * 100_000,
    "inline tables": "a = " + "{b=" * 5000 + "1" + "}" * 5000,
    "a dotted key": "a" + '."a"' * 100_000 + " = 1",
    "a dotted section": "[a" + ".a" * 100_000 + "]",
    "closing brackets in strings": "a = " + '["]", ' * 5000,
}


@pytest.mark.parametrize("form", DEEP)
def test_deep_nesting_is_refused_with_its_line(tmp_path, form):
    path = tmp_path / "deep.toml"
    path.write_text(f'title = "Deep"\n{DEEP[form]}\n')
    with pytest.raises(icetables.RecipeError, match="more than 20 deep, at line 2"):
        icetables.build(path, tmp_path / "deep.zarr")
    with pytest.raises(ValueError, match=r"deep\.toml nests"):
        load_description(path)


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_marks_in_strings_comments_and_numbers_do_not_count(quote):
    marks = "[{." * 30
    text = f"a = {quote}{marks}{quote} # {marks}\nb = [{'1.5, ' * 30}]"
    assert parse_toml(text, "It", "a = 1") == {"a": marks, "b": [1.5] * 30}
    with pytest.raises(ValueError, match="deep"):
        parse_toml(f"a = {quote}{marks}{quote}\nb = {'[' * 21}", "It", "a = 1")


@pytest.mark.parametrize(("line", "shown"), [('title =\xa0"T"', "xa0"), ("title = “T”", "u201c")])
def test_a_sign_that_an_editor_hides_is_shown_in_its_line(tmp_path, line, shown):
    path = tmp_path / "pasted.toml"
    path.write_text(f"format = 2\n{line}\n", encoding="utf-8")
    with pytest.raises(icetables.RecipeError, match=rf"pasted\.toml.*line 2.*title =.*{shown}"):
        icetables.build(path, tmp_path / "pasted.zarr")
