"""Running many small jobs here, on several cores, or on a Dask cluster, with the same results."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from optint_core import InputError

Job = TypeVar("Job")
Result = TypeVar("Result")

CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    n_jobs: int = 1
    """As in scikit-learn, -1 is every core."""
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.n_jobs == 0:
            raise InputError("the number of jobs cannot be 0. Give 1 or more, or -1 for every core.")

    def run(self, work: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[tuple[int, Result]]:
        """Yield each job's position and result, as it finishes."""
        if self.scheduler is not None and jobs:
            with _client(self.scheduler) as client:
                from distributed import as_completed

                futures = [client.submit(_numbered, work, *job, pure=False) for job in enumerate(jobs)]
                for future in as_completed(futures, loop=client.loop):
                    yield future.result()
        elif self.n_jobs == 1 or len(jobs) < 2:
            yield from enumerate(map(work, jobs))
        else:
            from joblib import Parallel, delayed, parallel_config

            with parallel_config("loky", inner_max_num_threads=1, initializer=_leave_interrupts_to_parent):
                parallel = Parallel(
                    self.n_jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None
                )
                yield from parallel(delayed(_numbered)(work, *job) for job in enumerate(jobs))


def _numbered(work: Callable[[Job], Result], position: int, job: Job) -> tuple[int, Result]:
    return position, work(job)


def _leave_interrupts_to_parent() -> None:
    """Ctrl-C reaches every process of the terminal, and each worker would print a traceback."""
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address}. Check the address that `dask scheduler` printed."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"the scheduler has no workers. Start some: dask worker {address}") from None
        yield client
