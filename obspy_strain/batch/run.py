"""Running one piece of work over many files, on any executor."""

import contextlib
import json
import math
import shutil
import tempfile
import time
from collections import Counter, deque
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

from tqdm import tqdm

from obspy_strain.batch.cluster import LOST, ClusterLostError, watched
from obspy_strain.batch.fingerprint import fingerprint
from obspy_strain.batch.inputs import find_files
from obspy_strain.batch.step import DISK_FULL, RECEIPTS, Job, Outcome, Work
from obspy_strain.core.errors import InputError, describe
from obspy_strain.io.paths import Inputs, PathLike

TABLE = ".json"
IN_FLIGHT = 256  # files handed to the executor ahead of the results, which bounds memory
#: Causes that are no file's fault. After this many in a row, the other files are not tried.
GENERAL_CAUSES = {DISK_FULL: 3, LOST: IN_FLIGHT}


@dataclass(frozen=True, repr=False)
class BatchReport:
    """What a run did.

    `done` and `skipped` count the inputs that were finished now and before. `failures` maps each
    input that has no output to its cause, and `warnings` maps inputs to what was said of them.
    `incomplete` maps each input whose output lacks a channel, which the format cannot hold, to why.
    """

    done: int
    skipped: int
    failures: dict[Path, str]
    warnings: dict[Path, tuple[str, ...]]
    _job: Job = field(compare=False)
    _names: list[str] = field(compare=False)
    incomplete: dict[Path, tuple[str, ...]] = field(default_factory=dict)

    def outputs(self) -> Iterator[tuple[Path, Path]]:
        """Each input that succeeded with its output, in the order of the inputs."""
        for name in self._names:
            if (source := self._job.root / name) not in self.failures:
                yield source, self._job.target(name)

    def rows(self) -> Iterator[dict[str, Any]]:
        """The rows of a run that made tables, each with the "file" that it came from."""
        if self._job.suffix != TABLE:
            raise InputError("this run made waveforms and no table; see outputs()")
        for source, output in self.outputs():
            name = source.relative_to(self._job.root).as_posix()
            yield from ({"file": name, **row} for row in json.loads(output.read_text()))

    def __repr__(self) -> str:
        return f"BatchReport({self})"

    def __str__(self) -> str:
        counts = f"{self.done} done, {self.skipped} done before, {len(self.failures)} failed"
        counts += f", {len(self.incomplete)} with a channel left out" if self.incomplete else ""
        return "; ".join([counts, *sorted(GENERAL_CAUSES.keys() & set(self.failures.values()))])


def run_batch(
    work: Work,
    inputs: Inputs,
    folder: PathLike,
    suffix: str,
    *,
    executor: Executor | None = None,
    overwrite: bool = False,
) -> BatchReport:
    """Do `work` on each file, into a tree below `folder` that mirrors that of the inputs."""
    folder = Path(folder).absolute()
    root, names = find_files(inputs, [folder])
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; the output for many inputs is a folder")
    scratch = _new_scratch(folder / RECEIPTS / "scratch")
    job = Job(
        work,
        fingerprint(work),
        metadata.version("obspy-strain"),
        root,
        folder,
        scratch,
        suffix,
        overwrite,
    )
    counts: Counter[str] = Counter()
    failures, said, incomplete = {}, {}, {}
    outcomes = _while_it_helps(job, names, executor)
    try:
        with tqdm(
            outcomes, total=len(names), unit="file", delay=2, disable=None, leave=False
        ) as bar:
            for name, outcome in zip(names, bar, strict=True):
                counts[outcome.status] += 1
                if outcome.error:
                    failures[root / name] = outcome.error
                if outcome.warnings:
                    said[root / name] = outcome.warnings
                if outcome.unsaved:
                    incomplete[root / name] = outcome.unsaved
    finally:
        outcomes.close()
        shutil.rmtree(scratch, ignore_errors=True)
    return BatchReport(counts["done"], counts["skipped"], failures, said, job, names, incomplete)


def _new_scratch(parent: Path) -> Path:
    parent.mkdir(parents=True, exist_ok=True)
    for left in parent.iterdir():
        # What a killed run left behind. A recent one may belong to a run that is going on.
        with contextlib.suppress(OSError):
            if time.time() - left.stat().st_mtime > 86400:
                shutil.rmtree(left)
    return Path(tempfile.mkdtemp(dir=parent))


def _while_it_helps(
    job: Job, names: list[str], executor: Executor | None
) -> Generator[Outcome, None, None]:
    """An outcome for each name; once the disk is full or the cluster lost, without trying."""
    last, repeats, count = Outcome("done"), 0, 0
    with watched(executor) as safe, contextlib.closing(_outcomes(job, names, safe)) as outcomes:
        for count, outcome in enumerate(outcomes, 1):  # noqa: B007
            repeats, last = repeats + 1 if outcome.error == last.error else 1, outcome
            yield outcome
            if repeats >= GENERAL_CAUSES.get(outcome.error, math.inf):
                break
    yield from [last] * (len(names) - count)


def _outcomes(
    job: Job, names: list[str], executor: Executor | None
) -> Generator[Outcome, None, None]:
    if executor is None:
        yield from map(job, names)
        return
    pending: deque[tuple[str, Future[Outcome]]] = deque()
    try:
        for name in names:
            pending.append((name, _submit(job, name, executor)))
            if len(pending) >= IN_FLIGHT:
                yield _next_outcome(job, pending, executor)
        while pending:
            yield _next_outcome(job, pending, executor)
    finally:
        for _, future in pending:
            future.cancel()


def _submit(job: Job, name: str, executor: Executor) -> Future[Outcome]:
    try:
        return executor.submit(job, name)
    except RuntimeError as error:  # It is broken, or was shut down.
        refused: Future[Outcome] = Future()
        refused.set_exception(error)
        return refused


def _error_of(future: Future[Outcome]) -> BaseException | None:
    try:
        return future.exception()
    except CancelledError:
        return BrokenExecutor("it was cancelled")


def _next_outcome(
    job: Job, pending: deque[tuple[str, Future[Outcome]]], executor: Executor
) -> Outcome:
    name, future = pending.popleft()
    if isinstance(_error_of(future), BrokenExecutor):
        # A crash takes down every file in the pool. Run alone, the guilty one shows itself.
        for _, other in pending:
            _error_of(other)
        future = _submit(job, name, executor)
    if isinstance(error := _error_of(future), ClusterLostError):
        return Outcome("failed", LOST)
    if error is not None:
        return Outcome("failed", f"the executor could not run it: {describe(error)}")
    return future.result()
