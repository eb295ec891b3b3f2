import re

import pytest

from icetables._errors import UsageError
from icetables._text import read_text

TEXT = 'title = "Firn at -5 °C"\nsalinity = "5 ‰"\n'


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_saved_form_gives_the_same_text(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_a_code_page_is_noticed_however_late_it_shows(tmp_path):
    text = "#" * 200_000 + "°"
    (tmp_path / "a").write_bytes(text.encode("cp1252"))
    assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize("content", [bytes(range(256)), b"\x81\x8d", b"\xff\xfea"])
def test_what_is_not_text_is_refused(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(UsageError, match="Save it as UTF-8"):
        read_text(tmp_path / "a")


def test_a_mixture_of_encodings_is_refused_with_its_line(tmp_path):
    (tmp_path / "a").write_bytes("Ångström\r\n".encode() + "Lliboutré".encode("cp1252"))
    with pytest.raises(UsageError, match="line 2 is in a code page"):
        read_text(tmp_path / "a")


def test_letters_from_a_code_page_are_a_guess_and_signs_are_not(tmp_path, cli):
    path = tmp_path / "firn.toml"
    recipe = 'variables = "all"\n[axes]\ntemperature = { values = ["-9 °C", "-5 °C"] }\n'
    for title, note in (("Firn", ""), ("Фирн", "Note: .* If 'Ôèðí' is not what it says.*\n")):
        path.write_text(f'title = "{title}"\n{recipe}', "cp1251")
        assert re.fullmatch(note, cli("build", path, "--dry-run", "-o", tmp_path).stderr)
