"""How Ctrl-C reaches the C++ core, which calls `check` now and then during a long call."""

from __future__ import annotations

import threading

_thread = threading.local()


def stop_with(event: threading.Event) -> None:
    """Signals reach the main thread only. Another thread's calls end when `event` is set."""
    _thread.event = event


def check() -> None:
    """Running any Python lets the main thread handle its signals."""
    if hasattr(_thread, "event") and _thread.event.is_set():
        raise KeyboardInterrupt
