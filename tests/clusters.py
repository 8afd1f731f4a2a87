"""A Dask cluster that listens on loopback only."""


def loopback_cluster(folder, **settings):
    import distributed

    return distributed.LocalCluster(
        host="127.0.0.1",
        processes=True,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=folder,
        **settings,
    )
