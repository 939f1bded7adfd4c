"""Jobs on Dask: starting or joining a cluster, and keeping it busy."""
