"""Single keys from the terminal, as they are pressed."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Keys = Callable[[float], str]
"""A function that waits up to so many seconds, and returns a key, or "" if none came."""


def no_keys(seconds: float) -> str:
    """Wait and return no key, for a run without a terminal."""
    time.sleep(seconds)
    return ""


if sys.platform == "win32":
    import msvcrt

    @contextmanager
    def keyboard() -> Iterator[Keys]:
        """Yield a reader of the keys of the Windows console."""

        def read(seconds: float) -> str:
            deadline = time.monotonic() + seconds
            while not msvcrt.kbhit():
                if time.monotonic() >= deadline:
                    return ""
                time.sleep(0.005)
            if (key := msvcrt.getwch()) in "\x00\xe0":  # An arrow or function key has two parts.
                msvcrt.getwch()
                return ""
            return key

        yield read

else:
    import select
    import termios
    import tty

    @contextmanager
    def keyboard() -> Iterator[Keys]:
        """Yield a reader of the terminal's keys, and restore the terminal afterwards."""
        stdin = sys.stdin.fileno()

        def read(seconds: float) -> str:
            if not select.select([stdin], [], [], seconds)[0]:
                return ""
            if (key := os.read(stdin, 1)) == b"\x1b":  # The rest of an arrow key is no command.
                termios.tcflush(stdin, termios.TCIFLUSH)
            return key.decode(errors="ignore") if key else "q"

        before = termios.tcgetattr(stdin)
        try:
            tty.setcbreak(stdin, termios.TCSANOW)
            yield read
        finally:
            termios.tcsetattr(stdin, termios.TCSAFLUSH, before)
