"""Every Python that a test starts imports this, and can then reach only that test's servers.

The folder in JSPQA_TEST_GUARD has a file for each address that is allowed, and a log of attempts on
any other. The port "any" allows a whole host.
"""

import os
import sys


def _check(event, arguments):
    if event == "socket.connect" and isinstance(arguments[1], tuple):
        host, port = arguments[1][:2]
    elif event == "socket.getaddrinfo":
        host, port = arguments[:2]
    else:
        return
    folder = os.environ["JSPQA_TEST_GUARD"]
    if not any(os.path.exists(os.path.join(folder, f"{host} {each}")) for each in (port, "any")):
        with open(os.path.join(folder, "refused"), "a") as log:
            print(host, port, file=log)
        raise PermissionError(f"a test's process tried to reach {host}:{port}")


if "JSPQA_TEST_GUARD" in os.environ:
    sys.addaudithook(_check)
