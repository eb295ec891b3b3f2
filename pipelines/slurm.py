"""Build a release on SLURM through dask-jobqueue, and publish it. It is untried on SLURM itself.

python pipelines/slurm.py FOLDER [RECIPE ...] [--jobs N]

Install icetables[slurm], fit JOB to your site, and choose a FOLDER that the nodes share.
If the jobs run out of time, run it again: the build resumes.
"""

import argparse
from pathlib import Path

from dask_jobqueue import SLURMCluster
from distributed import Client

import icetables

RELEASE = sorted((Path(__file__).parents[1] / "tables").glob("*.toml"))
# Most sites also need queue=, account= and interface=.
JOB = {"cores": 16, "processes": 8, "memory": "16GB", "walltime": "02:00:00"}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="gets NAME.zarr for each table, and catalog/")
    parser.add_argument("recipes", nargs="*", default=RELEASE, help="by default, those in tables/")
    parser.add_argument("--jobs", type=int, default=1, help="how many SLURM jobs to submit")
    given = parser.parse_args()

    tables = {given.folder / f"{Path(recipe).stem}.zarr": recipe for recipe in given.recipes}
    with SLURMCluster(**JOB) as cluster, Client(cluster):
        cluster.scale(jobs=given.jobs)
        for table, recipe in tables.items():
            icetables.build(recipe, table)
    print(icetables.publish(tables, given.folder / "catalog"))
