"""What hatch_build.py says of a wheel, for systems that the tests do not run on."""

import re
import runpy

import pytest
from compiling import ROOT
from packaging.tags import mac_platforms

BUILD = runpy.run_path(str(ROOT / "hatch_build.py"))


@pytest.mark.parametrize(
    ("platform", "processor", "target", "system"),
    [
        ("macosx-10.9-universal2", "arm64", None, (11, 0)),
        ("macosx-10.9-universal2", "x86_64", None, (10, 9)),
        ("macosx-15.5-arm64", "arm64", None, (15, 0)),
        ("macosx-14-x86_64", "x86_64", None, (14, 0)),
        ("macosx-15.5-arm64", "arm64", "12.3.1", (12, 0)),
    ],
)
def test_a_macos_tag_is_the_best_that_pip_takes_on_that_system(platform, processor, target, system):
    tag = BUILD["wheel_platform"](platform, processor, target)
    assert tag == next(iter(mac_platforms(system, processor)))
    assert "-mmacosx-version-min={}.{}".format(*system) in BUILD["platform_flags"](tag)


def test_other_tags_are_pythons_own():
    assert BUILD["wheel_platform"]("linux-x86_64", "x86_64") == "linux_x86_64"
    assert BUILD["wheel_platform"]("win-amd64", "AMD64") == "win_amd64"


def test_the_description_for_pypi_has_no_link_into_the_repository():
    metadata = {}
    BUILD["ReadmeHook"](str(ROOT), {}).update(metadata)
    text = metadata["readme"]["text"]
    assert text.startswith("# icetables") and "MIT licence" in text
    assert all(link.startswith("https:") for link in re.findall(r"\]\(([^)]*)", text))
