"""A progress bar for long calls, on a terminal only."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

Report = Callable[[float], None]  # takes the share done, and may raise to stop the work


@contextmanager
def progress_bar(description: str) -> Iterator[Report]:
    """Yields a function to call with the share done. The bar appears after half a second."""
    wanted = (
        sys.stderr is not None
        and sys.stderr.isatty()
        and threading.current_thread() is threading.main_thread()
    )
    due = time.monotonic() + 0.5
    with ExitStack() as stack:
        bar = None

        def report(share: float) -> None:
            nonlocal bar
            if not wanted or time.monotonic() < due:
                return
            if bar is None:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(
                    Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
                )
                bar.add_task(description, total=1)
            bar.update(bar.task_ids[0], completed=share)

        yield report
