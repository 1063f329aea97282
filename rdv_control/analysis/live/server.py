"""Serves the live page on the loopback address. It answers GET for three paths, none of them a file."""

import json
import math
import re
import socketserver
import threading
import time
from base64 import b64encode
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from hashlib import sha256
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any

from rdv_control.analysis.live.board import Board
from rdv_control.analysis.live.panel import Panel
from rdv_control.analysis.report.page import Html, asset, tag
from rdv_control.errors import RdvError

ADDRESS = "127.0.0.1"

# Another site's name can be made to lead here, but its requests still carry that name. Any port will do, for
# a tunnel may have its own.
_OUR_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?", re.IGNORECASE | re.ASCII)
_STYLE, _SCRIPT = (
    Html((Path(__file__).parent / name).read_text(encoding="utf-8")) for name in ("live.css", "live.js")
)
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'sha256-{b64encode(sha256(_SCRIPT.encode()).digest()).decode()}'; "
        "style-src 'unsafe-inline'; img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_MOST_CONNECTIONS = 32
_PATIENCE_S = 5.0  # With a browser that neither sends nor reads.
_BUSY_SHARE = 0.1  # Of one core, for each of the two answers: the flight nodes may need the rest.
_FAREWELL_S = 1.5  # Long enough for a page to ask for both answers again.


class _Rationed:
    """An answer that is made only on demand, and no more often for many browsers than for one."""

    def __init__(self, make: Callable[[], dict[str, Html]], longest_s: float) -> None:
        self._make, self._longest_s, self._lock = make, longest_s, threading.Lock()
        self._parts: dict[str, Html] = {}
        self._due_s, self._is_last = -math.inf, False

    def parts(self, has_ended: bool) -> dict[str, Html]:
        with self._lock:
            if not self._is_last and (has_ended or time.monotonic() >= self._due_s):
                began_s, used_s = time.monotonic(), time.thread_time()
                self._parts, self._is_last = self._make(), has_ended
                self._due_s = began_s + min((time.thread_time() - used_s) / _BUSY_SHARE, self._longest_s)
            return self._parts


class LiveServer(socketserver.ThreadingTCPServer):
    """It serves from threads of its own, until `close`. Raises RdvError if the port cannot be had."""

    allow_reuse_address = daemon_threads = True
    request_queue_size = _MOST_CONNECTIONS

    def __init__(self, board: Board, port: int) -> None:
        try:
            super().__init__((ADDRESS, port), _Handler)
        except (OSError, OverflowError) as error:
            cause = error.strerror if isinstance(error, OSError) else "a port is at most 65535"
            raise RdvError(f"the live page cannot be served on port {port}: {cause}") from None
        self.url = f"http://{ADDRESS}:{self.server_address[1]}/"
        self._board, self._page, self._asked_s = board, _page(board.title), -math.inf
        self._answers = {
            "/panel": _Rationed(Panel(board).parts, longest_s=1.0),
            "/picture": _Rationed(partial(_picture, board), longest_s=3.0),
        }
        self._seats = threading.Semaphore(_MOST_CONNECTIONS)
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def answer(self, path: str) -> tuple[str, str] | None:
        """Its type and its text."""
        if path == "/":
            return "text/html", self._page
        if path not in self._answers:
            return None
        self._asked_s, has_ended = time.monotonic(), self._board.has_ended
        parts = self._answers[path].parts(has_ended)
        return "application/json", json.dumps(
            {"parts": parts, "notice": self._board.notice(), "ended": has_ended}
        )

    def close(self) -> None:
        """If a page is open, it first gets a moment in which to hear that this is the end."""
        self._board.has_ended = True
        if time.monotonic() - self._asked_s < _PATIENCE_S:
            time.sleep(_FAREWELL_S)
        self.shutdown()
        self.server_close()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._seats.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            with suppress(ConnectionError):  # The page was closed.
                super().finish_request(request, client_address)
        finally:
            self._seats.release()


class _Handler(BaseHTTPRequestHandler):
    """Its base refuses every other method."""

    server: LiveServer
    timeout = _PATIENCE_S

    def do_GET(self) -> None:
        if not _OUR_HOST.fullmatch(",".join(self.headers.get_all("Host", []))):
            return self.send_error(HTTPStatus.FORBIDDEN, explain=f"Open the page as {self.server.url}")
        if (answer := self.server.answer(self.path.partition("?")[0])) is None:
            return self.send_error(HTTPStatus.NOT_FOUND)
        body = answer[1].encode(errors="replace")
        self.send_response(HTTPStatus.OK)
        about = {"Content-Type": f"{answer[0]}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (about | _HEADERS).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """The log is the flight's."""


def _picture(board: Board) -> dict[str, Html]:
    # Matplotlib is slow to import, and a node that waited for it would miss the start of the flight.
    from rdv_control.analysis.live.picture import picture

    return {"picture": picture(board)}


def _page(title: str) -> str:
    head = tag(
        "head",
        Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'),
        Html('<link rel="icon" href="data:,">'),
        tag("title", f"Live: {title}"),
        tag("style", asset("style.css"), _STYLE),
    )
    places = (tag("div", id=name) for name in ("mode", "picture", "standing", "latest"))
    notice = tag("p", "Waiting for the first answer. This page needs JavaScript.", id="notice", role="alert")
    body = tag("body", notice, tag("main", *places), tag("script", _SCRIPT))
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"
