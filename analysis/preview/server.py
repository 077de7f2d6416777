"""Serve a report on the loopback address. It is held in memory, so no request can reach a file."""

import json
import mimetypes
import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from urllib.parse import unquote

from analysis.errors import InputError

USUAL_PORT = 8000
_HOST = "127.0.0.1"
_SCRIPT = Path(__file__).with_name("refresh.js")
# Python's own table: in Windows' registry, other programs may have called a script plain text.
_TYPES = mimetypes.MimeTypes()
_NOTICE = '<!DOCTYPE html><html lang="en"><title>Preview</title><body><p>{}</p></body></html>'


@dataclass(frozen=True)
class Showing:
    """The last good report, and what has happened since."""

    files: Mapping[str, bytes] = field(default_factory=dict)
    edition: str = ""  # an open page loads itself again when this changes
    error: str = ""
    busy: bool = True


class Server(ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = os.name != "nt"  # there it would take a port from another program
    request_queue_size = 64  # a page asks for its scripts and pictures all at once
    showing = Showing()

    @property
    def address(self) -> str:
        return f"http://{_HOST}:{self.server_address[1]}/"


class _Request(BaseHTTPRequestHandler):
    server: Server

    def handle(self) -> None:
        with suppress(ConnectionError):  # the browser has moved on
            super().handle()

    def log_message(self, *_: object) -> None:
        """The terminal is for the build's messages."""

    def do_GET(self) -> None:
        showing = self.server.showing
        name = unquote(self.path.partition("?")[0]).removeprefix("/") or "index.html"
        # Another site could point its own name at this address, and so read an unpublished report.
        if self.headers.get("Host", "").partition(":")[0] not in (_HOST, "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN, f"Open {self.server.address}")
        elif name == "_preview.json":
            state = {"edition": showing.edition, "error": showing.error, "busy": showing.busy}
            self._send(name, json.dumps(state).encode())
        elif name in showing.files:
            data = showing.files[name]
            self._send(name, _live(data, showing) if name.endswith(".html") else data)
        else:
            absent = 'The report has no such page. <a href="/">Go to its start.</a>'
            notice = _NOTICE.format(absent if showing.files else "There is no report yet.")
            self._send("notice.html", _live(notice.encode(), showing), HTTPStatus.NOT_FOUND)

    def _send(self, name: str, data: bytes, status: HTTPStatus = HTTPStatus.OK) -> None:
        self.send_response(status)
        self.send_header("Content-Type", _TYPES.guess_type(name)[0] or "application/octet-stream")
        self.send_header("Content-Length", str(len(data)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Cross-Origin-Resource-Policy", "same-origin")
        self.end_headers()
        self.wfile.write(data)


def _live(page: bytes, showing: Showing) -> bytes:
    script = f'<script data-edition="{showing.edition}">'.encode() + _SCRIPT.read_bytes()
    before, end, after = page.rpartition(b"</body>")
    return before + script + b"</script>" + end + after


def _listen(port: int | None) -> Server:
    try:
        return Server((_HOST, USUAL_PORT if port is None else port), _Request)
    except OSError as error:
        if port is None:
            return _listen(0)
        cause = f"Port {port} cannot be used: {error.strerror}."
        raise InputError(f"{cause} Leave out --port, and a free one is taken.") from None


@contextmanager
def serving(port: int | None) -> Iterator[Server]:
    """On the port given; otherwise on the usual one if it is free, or else on any."""
    with _listen(port) as server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
