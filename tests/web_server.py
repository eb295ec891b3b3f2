"""A web server of one folder, on loopback, that misbehaves as it is told."""

import gzip
import re
import threading
import time
from contextlib import contextmanager, suppress
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import unquote, urlsplit


class Request(NamedTuple):
    target: str  # as it was sent: a path and query or, to a proxy, a whole URL
    range: str | None
    time: float
    headers: Message


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        server.asked.append(Request(self.path, self.headers["Range"], time.time(), self.headers))
        path = server.folder / unquote(url.path).lstrip("/")
        if url.query != server.query or self.headers["Authorization"] != server.authorization:
            return self.answer(403)
        waiting = (it for end, it in server.faults.items() if url.path.endswith(end))
        fault = next(next(waiting, iter(())), None) or {}
        if "status" in fault:
            return self.answer(fault["status"], fault.get("headers"))
        if not path.is_file():
            return self.answer(404)
        body, status, headers = path.read_bytes(), 200, {"ETag": f'"{path.stat().st_mtime_ns}"'}
        if server.gzip:  # As an object store does for a file that was uploaded so.
            body, headers["Content-Encoding"] = gzip.compress(body, 1, mtime=0), "gzip"
        span = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers["Range"] or "")
        if server.ranges and span and self.headers["If-Range"] in (None, headers["ETag"]):
            start, stop = int(span[1]), min(int(span[2] or len(body)) + 1, len(body))
            if start >= len(body):
                return self.answer(416, {"Content-Range": f"bytes */{len(body)}"})
            stop = min(stop, start + (server.largest_part or stop))
            headers["Content-Range"] = f"bytes {start}-{stop - 1}/{len(body)}"
            body, status = body[start:stop], 206
        return self.answer(status, headers, body, **fault)

    do_HEAD = do_GET

    def answer(self, status, headers=None, body=b"", *, share=1, drip=0, silence=0, chunked=False):
        """Send a `share` of the body over `drip` seconds, and keep `silence` before hanging up."""
        self.send_response(status)
        framing = {"Transfer-Encoding": "chunked"} if chunked else {"Content-Length": len(body)}
        for name, value in {**framing, **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        body = body[: int(share * len(body))] if self.command == "GET" else b""
        if chunked:
            body = b"%x\r\n%b\r\n" % (len(body), body) + (b"0\r\n\r\n" if share == 1 else b"")
        step = len(body) // (20 if drip else 1) + 1
        for start in range(0, len(body), step):
            self.wfile.write(body[start : start + step])
            time.sleep(drip / 20)
        if share < 1:
            time.sleep(0.05 + silence)
            self.close_connection = True

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def log_message(self, *_):
        pass


@contextmanager
def serving(folder, *, ranges=True):
    """The server has a `url`, the requests `asked`, and `faults`.

    `faults` gives, for the end of a path, an iterator of what goes wrong with each request in turn:
    {"status": ..., "headers": ...}, or the keywords of `Handler.answer`.
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.folder, server.ranges, server.asked, server.faults = folder, ranges, [], {}
        server.query, server.authorization, server.block_on_close = "", None, False
        server.gzip, server.largest_part = False, None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
