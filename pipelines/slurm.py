"""Build a release on SLURM through dask-jobqueue, and publish it.

python pipelines/slurm.py FOLDER [RECIPE ...] [--jobs N] [--walltime HH:MM:SS] ...

Install icetables[slurm], and choose a FOLDER that the nodes share. A job that reaches its wall time
is followed by another, so a build may last longer than any job. If the jobs are used up or this
program is stopped, run it again: the build resumes.
"""

import argparse
import os
from pathlib import Path

from dask_jobqueue import SLURMCluster
from distributed import Client

import icetables

RELEASE = sorted((Path(__file__).parents[1] / "tables").glob("*.toml"))


def parse(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__.splitlines()[0], formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = parser.add_argument
    add("folder", type=Path, help="gets NAME.zarr for each table, and catalog/")
    add("recipes", nargs="*", help="with none, those in tables/")
    add("--jobs", type=int, default=1, help="how many SLURM jobs run at once")
    add("--rounds", type=int, default=12, help="how many such sets of jobs may follow each other")
    add("--wait", type=float, default=6, help="hours to wait in the queue with no job running")
    add("--cores", type=int, default=16, help="of each job")
    add("--memory", default="32GB", help="of each job")
    add("--walltime", default="02:00:00", help="of each job")
    add("--queue", help="the partition")
    add("--account")
    add("--interface", help="the network between the nodes, such as ib0")
    return parser.parse_args(arguments)


def cluster_for(given):
    """Its one job is an array, so SLURM itself starts the next as each ends, however it ends."""
    return SLURMCluster(
        cores=given.cores,
        processes=max(given.cores // 2, 1),
        memory=given.memory,
        walltime=given.walltime,
        queue=given.queue,
        account=given.account,
        interface=given.interface,
        job_extra_directives=[f"--array=1-{given.jobs * given.rounds}%{given.jobs}"],
        # Workers need names of their own.
        worker_extra_args=["--name", "job-$SLURM_JOB_ID"],
        scheduler_options={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


if __name__ == "__main__":
    given = parse()
    os.environ["ICETABLES_WORKER_TIMEOUT"] = str(3600 * given.wait)
    recipes = given.recipes or RELEASE
    tables = {given.folder / f"{Path(recipe).stem}.zarr": recipe for recipe in recipes}
    with cluster_for(given) as cluster, Client(cluster):
        cluster.scale(jobs=1)
        for table, recipe in tables.items():
            icetables.build(recipe, table)
    print(icetables.publish(tables, given.folder / "catalog"))
