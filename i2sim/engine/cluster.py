"""Running on a Dask cluster that is already there."""

from collections.abc import Iterator
from contextlib import contextmanager

from i2sim._errors import InputError, require

_CONNECT_SECONDS = 3
_WORKER_SECONDS = 60


@contextmanager
def cluster(address: str) -> Iterator[None]:
    """Send joblib's work to the scheduler at this address."""
    import joblib

    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r}: start one with `dask scheduler` "
            "and give its address, as in tcp://HOST:8786"
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError as error:
            raise InputError(
                f"the Dask scheduler at {address} had no worker for {_WORKER_SECONDS} seconds"
            ) from error
        with joblib.parallel_config(backend="dask"):
            yield
