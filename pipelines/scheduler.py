"""Build a release on a running Dask cluster, and publish it.

python pipelines/scheduler.py tcp://HOST:8786 FOLDER [RECIPE ...]

The workers need icetables, and must see FOLDER at the same path.
"""

import argparse
from pathlib import Path

from distributed import Client

import icetables

RELEASE = sorted((Path(__file__).parents[1] / "tables").glob("*.toml"))

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("address", help="as `dask scheduler` prints it")
    parser.add_argument("folder", type=Path, help="gets NAME.zarr for each table, and catalog/")
    parser.add_argument("recipes", nargs="*", default=RELEASE, help="by default, those in tables/")
    given = parser.parse_args()

    tables = {given.folder / f"{Path(recipe).stem}.zarr": recipe for recipe in given.recipes}
    with Client(given.address):
        for table, recipe in tables.items():
            icetables.build(recipe, table)
    print(icetables.publish(tables, given.folder / "catalog"))
