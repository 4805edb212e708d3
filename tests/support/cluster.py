"""A real Dask cluster for tests, on the loopback interface alone."""

from contextlib import contextmanager


@contextmanager
def local_cluster(workers):
    from distributed import LocalCluster

    with LocalCluster(
        host="127.0.0.1", dashboard_address=None, n_workers=workers, threads_per_worker=1
    ) as cluster:
        yield cluster.scheduler_address
