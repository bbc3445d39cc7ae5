"""How a command ends. This imports next to nothing, since until `main` runs Ctrl-C gives a traceback."""

import errno
import io
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from alm._errors import InputError, printable


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit. Bad input exits with 2 and one message, and Ctrl-C with 130."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a fund's name may not fit the console's code page
    try:
        with _interruptible():
            from alm.cli._app import app

            try:
                app(args=arguments, prog_name="alm")
            finally:
                sys.stdout.flush()
    except OSError as error:  # the reader has left, as `head` does; Python would flush again on exit
        on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
        if not (isinstance(error, BrokenPipeError) or on_windows):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except MemoryError:
        print("Error: the memory ran out. Use fewer paths, years or strategies.", file=sys.stderr)
        sys.exit(2)
    except InputError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Make Ctrl-C end the block with KeyboardInterrupt, wherever it lands.

    A library that is being imported may turn it into another error, and Python drops one in a finaliser.
    """
    import threading

    usual, usual_hook = signal.getsignal(signal.SIGINT), sys.unraisablehook
    if usual is not signal.default_int_handler or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = False

    def interrupt(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def press_again() -> None:
        if running:
            signal.raise_signal(signal.SIGINT)

    def repeat(dropped: "sys.UnraisableHookArgs") -> None:
        if dropped.exc_type is KeyboardInterrupt:
            threading.Timer(0.05, press_again).start()
        else:
            usual_hook(dropped)

    running, sys.unraisablehook = True, repeat
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception:
        if pressed:
            raise KeyboardInterrupt from None
        raise
    finally:
        running, sys.unraisablehook = False, usual_hook
        signal.signal(signal.SIGINT, usual)
