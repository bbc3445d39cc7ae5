"""The socket and the process: listening on loopback, and stopping with nothing left behind."""

import errno
import logging
import secrets
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from threadpoolctl import threadpool_limits
from waitress.server import create_server

from alm._errors import InputError
from alm.web._jobs import Jobs
from alm.web._open_study import MOST_WAITING, OpenStudy
from alm.web._requests import MOST_BYTES
from alm.web._routes import make_app

_LOOPBACK = "127.0.0.1"
_BUFFER = 16 * MOST_BYTES  # up to here, a request that is too large is refused in JSON


def serve(path: Path, *, port: int, paths: int, announce: Callable[[str], None]) -> None:
    """Serve a study's page until a signal stops it. `announce` is told the address, once it can be used."""
    token = secrets.token_urlsafe(32)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    # The engine sets and restores this limit, which is the whole process's, from several threads.
    with _stoppable(), _listening(port) as listener, threadpool_limits(1):
        port = listener.getsockname()[1]
        with closing(OpenStudy(path, paths)) as study, closing(Jobs()) as jobs:
            server = create_server(
                make_app(study, jobs, token, port),
                sockets=[listener],
                threads=MOST_WAITING + 4,  # so that a job can be watched and cancelled, whatever waits
                max_request_body_size=_BUFFER,
                inbuf_overflow=_BUFFER,
                channel_request_lookahead=1,  # to notice that a browser no longer waits for its answer
                ident="alm",
            )
            with closing(server):
                study.warm_up()
                announce(f"http://{_LOOPBACK}:{port}/?token={token}")
                server.run()
        raise KeyboardInterrupt  # which Waitress took, as its sign to return


@contextmanager
def _listening(port: int) -> Iterator[socket.socket]:
    with socket.socket() as listener:
        if sys.platform == "win32":  # where SO_REUSEADDR would share a port that is in use
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        else:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            listener.bind((_LOOPBACK, port))
            listener.listen()
        except OSError as error:
            fault = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
            raise InputError(f"Port {port} {fault}. Choose another, or --port 0 for a free one.") from error
        yield listener


@contextmanager
def _stoppable() -> Iterator[None]:
    """Make `kill`, Ctrl-Break and a closed terminal unwind the block as Ctrl-C does, then exit as usual."""
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:  # another would cut the tidying short
            raise KeyboardInterrupt

    known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    may_handle = threading.current_thread() is threading.main_thread()
    numbers = [number for number in known if may_handle and signal.getsignal(number) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, stop)
    try:
        yield
    except KeyboardInterrupt:
        if received:
            sys.exit(128 + received[0])
        raise
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
