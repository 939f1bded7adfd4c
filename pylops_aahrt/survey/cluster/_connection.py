"""The connection to a Dask cluster: the user's own, or a new one on this machine."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import dask
from distributed import Client, LocalCluster

from ._launch import children_deaf_to_interrupts, start_method

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10


@contextmanager
def connect(workers: int | None, scheduler: str | None) -> Iterator[Client]:
    """Yield a client of ``scheduler``, or of a new cluster that only this machine can reach."""
    with ExitStack() as stack:
        # The client logs a traceback for each trouble that also reaches us as an error.
        logger = logging.getLogger("distributed.client")
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
        target = scheduler or stack.enter_context(
            _start(workers, stack.enter_context(_scratch_folder()))
        )
        try:
            client = Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ConnectionError(
                f"cannot join a Dask scheduler at {target} ({error}); check the address, and "
                "that `dask scheduler` is running there"
            ) from None
        yield stack.enter_context(client)


def _scratch_folder() -> tempfile.TemporaryDirectory:
    """Return a folder of our own for Dask, which needs one even though no result is spilt to it."""
    for parent in dask.config.get("temporary-directory", None), None, ".":
        with suppress(OSError):
            return tempfile.TemporaryDirectory("", "aahrt-", parent, ignore_cleanup_errors=True)
    raise OSError("the workers need a scratch folder; set TMPDIR to one that can be written")


def _start(workers: int | None, scratch: str) -> LocalCluster:
    settings = {
        "temporary-directory": scratch,
        "distributed.worker.profile.enabled": False,  # no dashboard would show it
        "distributed.admin.tick.interval": "1s",  # the cores are all at work
        "distributed.admin.system-monitor.interval": "10s",
        "distributed.worker.multiprocessing-method": start_method(),
    }
    with children_deaf_to_interrupts(), dask.config.set(settings):
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            local_directory=scratch,
            host=_LOOPBACK,
            dashboard_address=f"{_LOOPBACK}:0",  # None would still serve health checks on 8787
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
