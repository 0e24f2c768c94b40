"""Running cases on a Dask cluster, whose workers share no disk with vv."""
