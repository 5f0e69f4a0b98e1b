"""A container's health check: `python -m shrinklab.commands.health`.

The server writes its own address to the file that SHRINKLAB_ADDRESS_FILE names, so the check
follows its port, sub-path and TLS, whether they came from flags, variables or a settings file.
"""

import os
import ssl
import sys
from http.client import HTTPException
from pathlib import Path
from urllib.request import HTTPSHandler, ProxyHandler, build_opener


def problem() -> str:
    """Why the server is not healthy, or "" if it is."""
    if not (file := os.environ.get("SHRINKLAB_ADDRESS_FILE")):
        return "SHRINKLAB_ADDRESS_FILE is not set."
    # The certificate names the public host, and this request never leaves the machine.
    context = ssl.create_default_context()
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    direct = build_opener(ProxyHandler({}), HTTPSHandler(context=context))
    try:
        direct.open(f"{Path(file).read_text(encoding='utf-8')}/_stcore/health", timeout=4).close()
    except (OSError, ValueError, HTTPException) as error:
        return f"The server does not answer: {error}"
    return ""


if __name__ == "__main__":
    sys.exit(problem() or None)
