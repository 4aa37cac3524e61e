"""`rampmerge run --gui` on a pseudo-terminal, as a user at the keyboard has it."""

import fcntl
import os
import pty
import re
import struct
import subprocess
import sys
import termios
import threading
from contextlib import contextmanager, suppress

from polling import until


class Terminal:
    def __init__(self, process, master, slave):
        self.process, self._master, self._slave, self._output = process, master, slave, b""
        self.settings_before = self.settings()

    def settings(self):
        return termios.tcgetattr(self._slave)

    def listen(self):
        with suppress(OSError):
            while chunk := os.read(self._master, 65536):
                self._output += chunk

    @property
    def text(self):
        return re.sub(r"\x1b\[[?\d;]*\w", "", self._output.decode(errors="replace"))

    def press(self, keys, then=None, seconds=60):
        """Waits for a pattern in what is printed afterwards, and returns the match."""
        start = len(self.text)
        os.write(self._master, keys.encode())
        try:
            return then and until(lambda: re.search(then, self.text[start:]), seconds)
        except AssertionError:
            raise AssertionError(f"no {then!r} in {self.text[-1500:]}") from None

    def quit(self):
        self.press("q", "Saved in")
        return self.process.wait(30)


@contextmanager
def watching(*words):
    """Yields once the run stands paused."""
    master, slave = pty.openpty()
    fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", 30, 100, 0, 0))
    command = [sys.executable, "-m", "rampmerge", "run", "--gui", *map(str, words)]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), slave)
    terminal = Terminal(None, master, slave)
    with subprocess.Popen(command, env={**os.environ, "TERM": "xterm"}, **streams) as process:
        terminal.process = process
        threading.Thread(target=terminal.listen, daemon=True).start()
        try:
            terminal.press("", "paused")
            yield terminal
        finally:
            process.terminate()
            process.wait(30)
            os.close(slave)
    os.close(master)
