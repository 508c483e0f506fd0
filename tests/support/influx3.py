"""A proxy that gives the real InfluxDB 1.6 the framing and the limits of InfluxDB 3.

It follows InfluxData's source (`iox_v1_query_api` of 3.7.0) and documentation. It is no InfluxDB 3.
"""

import json
import re
from collections import defaultdict
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import parse_qs, urlsplit

import urllib3

from tests.support.influxd import shared_influxd

#: Core keeps a file for each ten minutes of a table. Cloud Serverless limits the columns.
FILE_NS, MAX_FILES, MAX_COLUMNS = 600 * 10**9, 432, 200


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        address = urlsplit(self.path)
        if address.path == "/write":
            refusal = self._note_write(body.decode())
        else:
            refusal = self._note_query(parse_qs(f"{address.query}&{body.decode()}")["q"][0])
        if refusal:
            return self._reply(400, json.dumps({"error": refusal}).encode())
        headers = {"Content-Type": self.headers.get("Content-Type", "text/plain")}
        url = shared_influxd().url + self.path
        reply = urllib3.request(self.command, url, body=body, headers=headers, timeout=60)
        chunks = [c for c in reply.data.splitlines() if b'"values"' in c or b'"error"' in c]
        return self._reply(reply.status, b"".join(chunks))

    do_POST = do_GET

    def _note_write(self, text):
        for line in text.splitlines():
            table = re.match(r"[^ ,]+", line)[0]
            columns = self.server.columns[table]
            columns |= {"time", *re.findall(r"[ ,]([^ ,=]+)=", re.sub(r'"[^"]*"', "", line))}
            if len(columns) > MAX_COLUMNS:
                return f"table {table} would exceed {MAX_COLUMNS} columns"
            self.server.files[table].add(int(line.rpartition(" ")[2]) // FILE_NS)
        return None

    def _note_query(self, query):
        self.server.queries.append(query)
        if query.startswith(("DELETE", "DROP")):
            return "This feature is not implemented"
        if asked := re.search(r'FROM "?([\w-]+).*time >= (-?\d+) AND time < (-?\d+)', query):
            first, last = int(asked[2]) // FILE_NS, (int(asked[3]) - 1) // FILE_NS
            if sum(first <= file <= last for file in self.server.files[asked[1]]) > MAX_FILES:
                return f"Query would exceed file limit of {MAX_FILES} parquet files"
        return None

    def _reply(self, status, body):
        self.send_response_only(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


@contextmanager
def like_influxdb3():
    """Gives a server with a `url`, a `database`, and the `queries` that it was asked."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.database = shared_influxd().new_database()
        server.queries, server.columns, server.files = [], defaultdict(set), defaultdict(set)
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
