"""A Dask cluster: reaching it, watching it, and splitting one survey over its workers."""
