import shutil
import subprocess
import sys
import time

import pytest

from scripts.driving import ROOT, free_port
from shrinklab.commands.health import problem


@pytest.mark.skipif(not shutil.which("openssl"), reason="It needs openssl to make a certificate.")
def test_the_check_follows_tls_a_port_and_a_path_given_as_flags(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=example"]
    subprocess.run([*request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    monkeypatch.setenv("SHRINKLAB_ADDRESS_FILE", str(address := tmp_path / "address"))
    assert problem()
    settings = {"port": (port := free_port()), "address": "127.0.0.1", "headless": "true"}
    settings |= {"baseUrlPath": "tools/counts", "sslCertFile": certificate, "sslKeyFile": key}
    flags = [f"--server.{name}={value}" for name, value in settings.items()]
    with subprocess.Popen([sys.executable, "cli.py", *flags], cwd=ROOT) as server:
        try:
            for _ in range(600):
                if not problem() or server.poll() is not None:
                    break
                time.sleep(0.2)
            check = [sys.executable, "-m", "shrinklab.commands.health"]
            assert subprocess.run(check, cwd=ROOT).returncode == 0
            assert address.read_text() == f"https://127.0.0.1:{port}/tools/counts"
        finally:
            server.terminate()
    assert subprocess.run(check, cwd=ROOT, capture_output=True).returncode == 1
