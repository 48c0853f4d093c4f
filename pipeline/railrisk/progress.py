"""Progress of long stages. The library is silent unless a caller asks to see it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rich.progress import Progress

_display: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def shown_on(display: Progress) -> Iterator[None]:
    """Draw every stage that runs inside the block on `display`."""
    token = _display.set(display)
    try:
        with display:
            yield
    finally:
        _display.reset(token)


@contextmanager
def stage(description: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Open a progress bar and yield the function that advances it."""
    display = _display.get()
    if display is None:
        yield lambda _steps: None
        return
    task = display.add_task(description, total=total)
    try:
        yield lambda steps: display.advance(task, steps)
    finally:
        display.remove_task(task)
