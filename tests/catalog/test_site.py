"""The site in a real browser, which may talk to nothing but the catalog."""

import json
import subprocess
from pathlib import Path
from urllib.parse import urldefrag, urlsplit
from urllib.request import url2pathname, urlopen

import pytest
from playwright.sync_api import expect, sync_playwright

from icetables._resources import shipped

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="module")
def browser(need):
    program = need("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def top(request, published, serve):
    """The address of the catalog: one folder down on a server, or on disk."""
    if getattr(request, "param", "http") == "disk":
        return f"{published.as_uri()}/"
    return f"{serve(published.parent).url}/moved%20here/"


@pytest.fixture
def page(browser, top):
    page, faults = browser.new_page(), []

    def inside_only(route):
        if route.request.url.startswith(top):
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    page.route("**", inside_only)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("response", lambda response: response.status >= 400 and faults.append(response.url))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.goto(f"{top}index.html")
    yield page
    page.close()
    assert faults == []


@pytest.mark.parametrize("top", ["disk", "http"], indirect=True)
def test_every_link_and_image_resolves_and_pages_fit_a_phone(page, top, published):
    page.set_viewport_size({"width": 360, "height": 700})
    links, anchors, pages = {page.url}, set(), set()
    while left := {url for url, _ in map(urldefrag, links) if url.endswith(".html")} - pages:
        page.goto(url := left.pop())
        pages.add(url)
        links.update(page.eval_on_selector_all("a", "all => all.map(a => a.href)"))
        ids = page.eval_on_selector_all("[id]", "all => all.map(it => it.id)")
        anchors.update(f"{url}#{name}" for name in ids)
        widths = page.eval_on_selector_all("img", "all => all.map(it => it.naturalWidth)")
        assert widths and all(widths)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert len(pages) == len(list(published.rglob("*.html"))) == 8
    assert {link for link in links if not link.startswith(top)} == {
        "https://doi.org/10.5555/test_1"
    }
    for link in links:
        if link.startswith(top):
            address, fragment = urldefrag(link)
            address = address.partition("?")[0]
            assert not fragment or f"{address}#{fragment}" in anchors
            with urlopen(address) as response:
                assert response.read()


def test_the_index_is_filtered_by_property_material_and_axis(page, odd):
    names = page.locator(".card:visible .name")
    expect(names).to_have_text(["many", odd.name, "firn"])
    for facet, value, left in [
        ("property", "porosity", ["many", "firn"]),
        ("material", "sea ice", [odd.name]),
        ("axis", "density", ["many", "firn"]),
    ]:
        page.select_option(f"[name={facet}]", value)
        expect(names).to_have_text(left)
        page.click("text=Clear")
        expect(names).to_have_count(3)
    page.fill("[name=text]", "MADE-UP conduct")
    expect(names).to_have_text(["firn"])
    expect(page.locator(".chips li:visible")).to_have_text(["snow thermal conductivity"])
    # Firn has a property of ice, and properties on density, but none that is both.
    page.fill("[name=text]", "")
    page.select_option("[name=material]", "ice")
    page.select_option("[name=axis]", "density")
    expect(page.locator("output")).to_have_text("None of 3 tables")


def test_a_property_leads_to_its_row_with_its_error_and_warning(page):
    page.locator(".card").first.get_by_role("link", name="porosity", exact=True).click()
    expect(page.locator("output")).to_have_text("1 of 18 variables")
    row = page.locator(".variable:visible")
    expect(row.locator(".warning")).to_have_text("Warning: Fitted to <b>three</b> samples.")
    expect(row.locator(".error")).to_have_text("0.033 %")
    row.locator("summary").click()
    expect(row.get_by_text("density: 100 to 900 kg/m³")).to_be_visible()
    expect(page.get_by_text("against the model, not against nature")).to_be_visible()
    page.click("text=Clear")
    expect(row).to_have_count(16)
    page.click("text=Show all 18")
    expect(row).to_have_count(18)


def test_markup_shows_as_typed(page, odd):
    def markup():
        return json.loads(page.locator("[type='application/ld+json']").text_content())

    assert page.title() == page.inner_text("h1") == markup()["name"] == odd.title
    page.locator("h2").get_by_role("link", name=odd.title).click()
    page.wait_for_url("**/tables/**")
    assert page.inner_text("h1") == markup()["name"] == odd.title
    assert page.text_content(".lead") == odd.description
    assert markup()["@type"] == "Dataset"
    assert markup()["description"].startswith(odd.description)
    assert page.locator("script").count() == 2


@pytest.mark.parametrize("top", ["disk", "http"], indirect=True)
def test_the_python_snippets_run_as_shown(page, top, published, capsys):
    for path in published.glob("tables/*/v1/index.html"):
        page.goto(top + path.relative_to(published).as_posix())
        snippet = page.text_content("[data-language=python]")
        exec(snippet, {})
        promised = snippet.rsplit("# ", 1)[1].split()[0]
        assert float(capsys.readouterr().out) == pytest.approx(float(promised), rel=1e-4)


@pytest.mark.parametrize("top", ["disk"], indirect=True)
def test_the_fortran_snippet_compiles_and_runs(page, top, need, tmp_path):
    page.goto(f"{top}tables/firn/index.html")
    snippet = page.text_content("[data-language=fortran]")
    lut = page.eval_on_selector("#use a[download]", "a => a.href")
    (tmp_path / "firn.lut").write_bytes(Path(url2pathname(urlsplit(lut).path)).read_bytes())
    (tmp_path / "example.f90").write_text(snippet)
    sources = [shipped("clients") / name for name in ("icetables.c", "icetables_mod.f90")]
    command = [need("gfortran"), *sources, "example.f90", "-o", "example"]
    subprocess.run(command, cwd=tmp_path, check=True)
    printed = subprocess.check_output(["./example"], cwd=tmp_path, text=True)
    assert float(printed) == pytest.approx(2 * 250 * 500 / 1e5)
