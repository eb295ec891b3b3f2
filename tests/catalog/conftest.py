"""Small tables, a published catalog of them, and a web server that lists no folders."""

import shutil
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from stored_table import write_table

import icetables
from icetables.catalog import showcase
from icetables.table.axis import Axis
from icetables.table.schema import Schema, Variable

MARKUP = '<script>alert(1)</script> & "x"'
TEMPERATURE = Axis("temperature", "K", "temperature", "linear", np.linspace(230, 270, 5))
DENSITY = Axis("density", "kg/m^3", "bulk density", "linear", np.linspace(100, 900, 9))
RANGES = {"temperature": (230, 270), "density": (100, 900)}


def source(models, authors, year=None, title="", doi=""):
    text = f"{authors} ({year}). {title}".strip(". ") if year else authors
    fields = {"year": year, "title": title, "published_in": "", "doi": doi, "text": text}
    return {"models": models, "authors": authors, **fields}


def firn_table(scale=1.0, **changes):
    """Its conductivity is scale x temperature x density / 1e5, which interpolates exactly."""
    about = {"material": "snow", "max_error": 3.21e-4, "p99_error": 1e-4}
    variables = [
        Variable("conductivity", ("temperature", "density"), "W/(m K)", "thermal conductivity",
                 "linear", RANGES, quantity="snow_thermal_conductivity", model="k:made_up",
                 **about),
        Variable("porosity", ("density",), "1", "porosity", "linear", {"density": (100, 900)},
                 quantity="porosity", warning="Fitted to <b>three</b> samples.", **about),
        Variable("latent_heat", (), "J/kg", "latent heat", "linear", material="ice"),
    ]  # fmt: skip
    schema = Schema(
        name="firn",
        title="Made-up firn",
        axes={"temperature": TEMPERATURE, "density": DENSITY},
        variables={variable.name: variable for variable in variables},
        tolerance=1e-3,
        recipe='title = "Made-up firn"\n',
        software={"numpy": "2.0"},
        citations=(
            # 10.5555 is the prefix that is set aside for tests.
            source(["k:made_up"], "Yen, Y.-C. and Bader, H.", 1981, "A test", "10.5555/test_1"),
            source(["porosity:mine"], "Our notes, p. 3, 50% {done & \\input{x}"),
        ),
    )
    values = {
        "conductivity": scale * np.outer(TEMPERATURE.nodes, DENSITY.nodes) / 1e5,
        "porosity": 1 - DENSITY.nodes / 917,
        "latent_heat": np.array(333e3),
    }
    return replace(schema, **changes).to_dataset(values)


def odd_table():
    """Markup, paths and templates wherever a user can put text."""
    speed = Variable("speed", ("temperature",), "m/s", MARKUP, "linear",
                     {"temperature": (230, 270)}, material="sea ice", references=MARKUP,
                     model=MARKUP)  # fmt: skip
    schema = Schema(
        name='../o\'d "d" <b>é',
        title=MARKUP,
        description="{env(HOME)} {{ 7 * 7 }}\n- a: !!python/name:os.getcwd\n</script><!--",
        axes={"temperature": TEMPERATURE},
        variables={"speed": speed},
        citations=(source(["speed:mine"], MARKUP, 2020, MARKUP, "javascript:alert(1)"),),
    )
    return schema.to_dataset({"speed": TEMPERATURE.nodes * 2})


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ICETABLES_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def firn(tmp_path_factory):
    """Store a `firn_table`, and return its path."""

    def store(scale=1.0, chunks=3, **changes):
        path = tmp_path_factory.mktemp("built") / "firn.zarr"
        write_table(firn_table(scale, **changes), path, {"density": chunks})
        return path

    return store


@pytest.fixture
def no_plots(monkeypatch):
    """Plots take most of a small publish's time."""
    monkeypatch.setattr(showcase, "draw_plots", lambda *_: [])


@pytest.fixture(scope="session")
def odd():
    return Schema.of(odd_table())


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """A moved catalog: two versions of firn, the odd table, and one with only a store.

    Tests must not change it.
    """
    work = tmp_path_factory.mktemp("published")
    many = firn_table(name="many", title="Many variables")
    for number in range(15):
        many[f"heat_{number}"] = many["latent_heat"]
        many.attrs["variables"] += f" heat_{number}"
    tables = {"first": firn_table(), "second": firn_table(2), "odd": odd_table(), "many": many}
    for name, table in tables.items():
        write_table(table, work / name, {"density": 3})
    (work / "catalog.toml").write_text(
        f"title = '{MARKUP}'\npublisher = 'A & B <Lab>'\nlicense = 'CC-BY-4.0'\n"
        "creators = ['Surname, Given', 'Snow and Ice Group']\ntables = ['many']\n"
    )
    icetables.publish([work / "first", work / "odd"], work / "old", description=work)
    icetables.publish(work / "second", work / "old")
    icetables.publish(work / "many", work / "old", formats="zarr")
    for name in tables:
        shutil.rmtree(work / name)
    return (work / "old").rename(work / "moved here")


@pytest.fixture
def site(published, tmp_path):
    """A copy of that catalog, to change."""
    return shutil.copytree(published, tmp_path / "site")


@pytest.fixture(scope="session")
def snapshot():
    """The content and time of change of each file in a folder."""

    def take(folder):
        files = (path for path in folder.rglob("*") if path.is_file())
        return {
            path.relative_to(folder).as_posix(): (path.read_bytes(), path.stat().st_mtime_ns)
            for path in files
            if not path.relative_to(folder).parts[0].startswith(".")
        }

    return take


class FilesOnly(SimpleHTTPRequestHandler):
    """Like a bucket, it lists no folders and has no index pages."""

    def send_head(self):
        self.server.asked.append(self.path)
        if self.server.down or self.path.endswith("/"):
            return self.send_error(503 if self.server.down else 404)
        return super().send_head()

    def log_message(self, *_):
        pass


@pytest.fixture
def serve():
    """Serve a folder on loopback. It has a `url` and the paths `asked`, and can go `down`."""
    servers = []

    def start(folder):
        server = ThreadingHTTPServer(("127.0.0.1", 0), partial(FilesOnly, directory=folder))
        server.url, server.asked, server.down = f"http://127.0.0.1:{server.server_port}", [], False
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        servers.append(server)
        return server

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()
