"""deploy/nginx.conf in a real nginx, with only its ports, paths and certificate replaced."""

import re
import socket
import subprocess

import requests

from heatlens.dashboard.server import start_server
from heatlens.site.records.accounts import Accounts
from tests.support.devices import self_signed
from tests.support.environment import REPOSITORY, free_port, require_program, wait_until
from tests.support.sites import make_site


def test_a_token_in_the_address_reaches_no_log_whether_heatlens_is_up_or_down(tmp_path):
    program, logs = require_program("nginx", "nginx-light"), tmp_path / "logs"
    plain, secure, upstream = free_port(), free_port(), free_port()
    certificate, key = self_signed(tmp_path, "proxy")
    shipped = (REPOSITORY / "deploy/nginx.conf").read_text()
    for theirs, ours in {
        "listen 80": f"listen 127.0.0.1:{plain}",
        "listen 443": f"listen 127.0.0.1:{secure}",
        ":8050": f":{upstream}",
        r"/etc/\S+fullchain.pem": certificate,
        r"/etc/\S+privkey.pem": key,
        "/var/log/nginx": logs,
    }.items():
        shipped = re.sub(theirs, str(ours), shipped)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{kind}_temp_path {tmp_path}/{kind};" for kind in kinds)
    logs.mkdir()
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {tmp_path}/pid; error_log {logs}/error.log info;"
        f"events {{}} http {{ access_log {logs}/access.log; {folders}\n{shipped} }}"
    )

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", secure)) == 0

    command = [program, "-e", logs / "error.log", "-c", tmp_path / "nginx.conf"]
    with make_site(tmp_path / "site") as site, requests.Session() as http:
        token, http.trust_env = Accounts(site).create_token("logger", "writer", ["house"]), False

        def write(origin):
            address = f"{origin}/write?db=house&p={token}"
            return http.post(address, "m Heat=6", verify=certificate, allow_redirects=False)

        with subprocess.Popen(command) as nginx:
            try:
                wait_until(listens, "nginx")
                assert write(f"http://127.0.0.1:{plain}").status_code == 308
                assert write(f"https://127.0.0.1:{secure}").status_code == 502
                server = start_server(site, "127.0.0.1", upstream, site.add_samples)
                try:
                    assert write(f"https://127.0.0.1:{secure}").status_code == 204
                finally:
                    server.stop()
            finally:
                nginx.terminate()
    logged = "".join(path.read_text() for path in logs.iterdir())
    assert "/write 502" in logged and token not in logged
