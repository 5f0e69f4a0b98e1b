"""On a test process's PYTHONPATH: stops and logs any use of an address that is not loopback."""

import os
import sys

_HOST = {
    "socket.bind": lambda arguments: arguments[1],
    "socket.connect": lambda arguments: arguments[1],
    "socket.sendto": lambda arguments: arguments[1],
    "socket.getaddrinfo": lambda arguments: arguments,
    "socket.gethostbyname": lambda arguments: arguments,
}


def _refuse_outside(event, arguments):
    if event in _HOST and isinstance(address := _HOST[event](arguments), tuple):
        host = address[0].decode() if isinstance(address[0], bytes) else address[0]
        if host not in ("127.0.0.1", "::1", "localhost"):
            with open(os.environ["OUTSIDE_LOG"], "a") as log:  # noqa: PTH123
                print(event, host, file=log)
            raise OSError(f"Tests stay on loopback, and {host!r} is not on it.")


sys.addaudithook(_refuse_outside)
