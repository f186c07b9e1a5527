"""Many solves at once, on this machine's cores or on any executor."""

import math
import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain, islice
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, TypeVar, overload

from ..errors import InputError
from ..io import read
from ..problem import Problem
from ..result import Result
from ..runtime.memory import MEGABYTE, available_memory
from ..runtime.options import parse_options
from ..runtime.threads import default_threads
from .resuming import make_folder, solve_unless_done
from .solver import Solver, solve

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")
Source = Problem | str | os.PathLike[str]
Solve = Callable[[Problem], Result]

# Models submitted for each worker: one running, and enough behind it to hide the trip to a remote worker.
SUBMITTED_PER_WORKER = 3
# Finished results, for each worker, that a lazy batch holds while it waits for an earlier and slower model.
HELD_PER_WORKER = 32
WAKE_SECONDS = 0.2  # a signal that another thread received is handled only when the main thread wakes


@overload
def solve_many(
    problems: Iterable[Source], executor: "Executor | None" = None, *, lazy: Literal[False] = False, **options: Any
) -> list[Result | Exception]: ...
@overload
def solve_many(
    problems: Iterable[Source], executor: "Executor | None" = None, *, lazy: Literal[True], **options: Any
) -> Iterator[Result | Exception]: ...
def solve_many(
    problems: Iterable[Source],
    executor: "Executor | None" = None,
    *,
    lazy: bool = False,
    workers: int | None = None,
    relax_integers: bool = False,
    resume: str | os.PathLike[str] | None = None,
    **options: Any,
) -> list[Result | Exception] | Iterator[Result | Exception]:
    """Solve problems or model files, and return their results in the same order.

    A model that fails has its exception in its place. `problems` is consumed as workers become free. With `lazy`,
    the results come as an iterator, and memory does not grow with their number. Without an executor, `workers`
    threads share the cores; with one, `workers` says how many it has, if that cannot be seen. `resume` is a folder
    that keeps results and checkpoints, so that the same call skips what is done. The other keywords
    are those of `read` and `solve`.
    """
    if isinstance(problems, str | bytes | dict) or not isinstance(problems, Iterable):
        raise InputError(f"problems must be a list or an iterator of problems or paths, not {type(problems).__name__}")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}")
    if workers is not None and (isinstance(workers, bool) or not isinstance(workers, Integral) or workers < 1):
        raise InputError(f"workers must be a whole number, at least 1, not {workers!r}")
    parse_options(options)
    check_batch_options(options)
    if hasattr(executor, "get_executor"):  # a Dask client has `submit` too, but returns futures of its own kind
        executor = executor.get_executor()  # type: ignore[union-attr]
    folder = None if resume is None else make_folder(resume)
    job = partial(_solve_source, relax_integers=relax_integers)
    ordered = _in_order(
        as_finished(job, problems, executor, workers, options, HELD_PER_WORKER if lazy else math.inf, folder)
    )
    return ordered if lazy else list(ordered)


def _solve_source(source: Source, solve: Solve, relax_integers: bool) -> Result:
    if isinstance(source, Problem):
        return solve(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a Problem or the path of a model file, not {type(source).__name__}")
    return solve(read(source, relax_integers=relax_integers))


def _in_order(outcomes: Generator[tuple[int, T], None, None]) -> Iterator[T]:
    early, due = {}, 0
    with closing(outcomes):
        for index, outcome in outcomes:
            early[index] = outcome
            while due in early:
                yield early.pop(due)
                due += 1


def as_finished(
    job: Callable[[Any, Solve], T],
    sources: Iterable[Source],
    executor: "Executor | None",
    workers: int | None,
    options: dict[str, Any],
    held_per_worker: float = math.inf,
    folder: str | None = None,
) -> Generator[tuple[int, T | Exception], None, None]:
    """Run `job(source, solve)` on each source, and yield its position with its value or its exception."""
    from concurrent.futures import ThreadPoolExecutor

    cores, remaining = default_threads(), iter(sources)
    if executor is not None:
        count = workers or _worker_count(executor) or cores
        options = options | {"threads": options.get("threads") or 1}
        remote = _resuming(partial(solve, **options), folder, options)
        tasks = (_Task(job, _absolute(source), remote) for source in remaining)
        yield from _run(executor, tasks, count, held_per_worker)
        return

    # Whole solves share cores better than one solve's threads do, so threads are given out only in a short batch.
    first = list(islice(remaining, workers or max(1, cores // (options.get("threads") or 1))))
    count = max(1, len(first))
    remaining = chain(iter(first), remaining)
    del first
    local = _LocalSolves(_with_shares(options, cores, count))
    pool = ThreadPoolExecutor(count, thread_name_prefix="ippmm")
    try:
        yield from _run(
            pool,
            (_Task(job, source, _resuming(local, folder, options)) for source in remaining),
            count,
            held_per_worker,
        )
    finally:
        local.abandon()
        pool.shutdown(wait=False, cancel_futures=True)


def check_batch_options(options: dict[str, Any]) -> None:
    if options.get("checkpoint") is not None:
        raise InputError("one checkpoint cannot serve several models: give a folder as resume (--resume)")


def _resuming(solve: Callable[..., Result], folder: str | None, options: dict[str, Any]) -> Solve:
    return solve if folder is None else partial(solve_unless_done, solve, folder, options)


def _with_shares(options: dict[str, Any], cores: int, solves: int) -> dict[str, Any]:
    """Left to itself, each solve would plan on all the cores and all the free memory."""
    shares: dict[str, Any] = {"threads": max(1, cores // solves)}
    if solves > 1:
        shares["memory_limit"] = available_memory() / MEGABYTE / solves
    return shares | {name: value for name, value in options.items() if value is not None}


def _worker_count(executor: Any) -> int | None:
    """Executors have no public way to tell. The standard pools and loky keep a number, and Dask's keeps its client."""
    if hasattr(executor, "_client") and hasattr(executor._client, "nthreads"):
        return sum(executor._client.nthreads().values())
    return getattr(executor, "_max_workers", None)


def _absolute(source: Source) -> Source:
    """Another process may have another working directory."""
    return os.path.join(os.getcwd(), source) if isinstance(source, str | os.PathLike) else source


class _LocalSolves:
    """Solves on this process's threads. Ctrl-C reaches only the main thread, which then abandons them."""

    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        self.running: set[Solver] = set()
        self.abandoned = False

    def __call__(self, problem: Problem, **options: Any) -> Result:
        solver = Solver(problem, **self.options | options)
        self.running.add(solver)
        if self.abandoned:
            solver._stop()
        try:
            return solver.solve()
        finally:
            self.running.remove(solver)

    def abandon(self) -> None:
        """Stopping its watch ends a kernel midway. The flag catches a solver that is not yet listed."""
        self.abandoned = True
        for solver in self.running.copy():
            solver._stop()


class _Task:
    """One job, as a function of no arguments."""

    def __init__(self, job: Callable[[Any, Solve], Any], source: Source, solve: Solve) -> None:
        self.job, self.source, self.solve = job, source, solve
        self.__name__ = "ippmm"  # Dask's label for the task

    def __call__(self) -> Any:
        return self.job(self.source, self.solve)

    def __dask_tokenize__(self) -> str:
        """Otherwise Dask hashes the whole model, and answers a path that it has seen with the earlier result."""
        return os.urandom(16).hex()


def _run(
    executor: "Executor", tasks: Iterator[_Task], workers: int, held_per_worker: float
) -> Generator[tuple[int, Any], None, None]:
    """Keep a bounded number of tasks submitted, none too far past the earliest that is unfinished."""
    from queue import Empty, SimpleQueue

    finished: SimpleQueue[Future[Any]] = SimpleQueue()
    pending: dict[Future[Any], int] = {}  # in the order of submission

    def collect() -> tuple[int, Any]:
        while True:
            try:
                future = finished.get(timeout=WAKE_SECONDS)
            except Empty:
                continue
            return pending.pop(future), _outcome(future)

    try:
        for index, task in enumerate(tasks):
            future = _submit(executor, task)
            pending[future] = index
            future.add_done_callback(finished.put)
            while pending and (
                not finished.empty()
                or len(pending) >= SUBMITTED_PER_WORKER * workers
                or index - next(iter(pending.values())) >= held_per_worker * workers
            ):
                yield collect()
        while pending:
            yield collect()
    finally:
        for future in pending:
            future.cancel()


def _submit(executor: "Executor", task: _Task) -> "Future[Any]":
    """A pool that breaks mid-batch refuses the rest. That must not cost the results that came before."""
    try:
        return executor.submit(task)
    except Exception as error:
        from concurrent.futures import Future

        refused: Future[Any] = Future()
        refused.set_exception(error)
        return refused


def _outcome(future: "Future[T]") -> T | Exception:
    try:
        return future.result()
    except Exception as error:
        # A traceback keeps its frames' variables alive, and with them the model and the solver's workspace.
        link: BaseException | None = error
        while link is not None:
            link.__traceback__ = None
            link = link.__context__
        return error
