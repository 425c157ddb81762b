"""What stands between the tests and their S3 server: it notes each request, and spoils those that it is told to."""

import http.client
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Literal


@dataclass
class Request:
    method: str
    path: str
    query: str
    headers: Message
    body: bytes

    @property
    def is_commit(self) -> bool:
        return self.method == "PUT" and self.path.endswith(("/shards", "%2Fshards"))

    def moves_a_segment(self, method: str) -> bool:
        return self.method == method and self.path.endswith(".seg")


@dataclass
class Reply:
    status: int
    headers: dict[str, str]
    body: bytes = b""


Fault = Literal["fail", "stall", "lose the reply", "cut the reply", "garble the reply"]
Rule = Callable[[Request], Fault | Reply | None]


class Proxy(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, target: int) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.target = target
        self.rule: Rule = lambda _: None
        self.upstream: Callable[[Request], Reply] = self.forward
        self.log: list[tuple[str, str, int]] = []
        """The method, the path and the length of each request."""
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def forward(self, request: Request) -> Reply:
        target = f"{request.path}?{request.query}".rstrip("?")
        with closing(http.client.HTTPConnection("127.0.0.1", self.target)) as connection:
            connection.request(request.method, target, request.body, dict(request.headers))
            response = connection.getresponse()
            return Reply(response.status, dict(response.headers), response.read())

    def uploaded(self) -> int:
        return sum(length for _, _, length in self.log)

    def downloaded_segments(self) -> set[str]:
        return {path for method, path, _ in self.log if method == "GET" and path.endswith(".seg")}


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: Proxy

    def handle(self) -> None:
        # Some clients die or give up.
        with suppress(ConnectionError):
            super().handle()

    def serve(self) -> None:
        path, _, query = self.path.partition("?")
        request = Request(self.command, path, query, self.headers, b"")
        length = int(self.headers.get("Content-Length", 0))
        # A rule is asked in the middle of an upload.
        request.body = self.rfile.read(length // 2)
        fault = self.server.rule(request)
        request.body += self.rfile.read(length - length // 2)
        self.server.log.append((request.method, request.path, length))
        self.close_connection = isinstance(fault, str) or len(request.body) < length
        if fault == "stall" or len(request.body) < length:
            # Until the client hangs up.
            self.rfile.read(1)
        elif fault == "fail":
            self.send(Reply(503, {}, b"<Error><Code>SlowDown</Code></Error>"))
        elif isinstance(fault, Reply):
            self.send(fault)
        else:
            reply = self.server.upstream(request)
            if fault == "garble the reply":
                middle = len(reply.body) // 2
                reply.body = reply.body[:middle] + bytes([reply.body[middle] ^ 1]) + reply.body[middle + 1 :]
            if fault != "lose the reply":
                self.send(reply, len(reply.body) // 2 if fault == "cut the reply" else None)

    do_GET = do_PUT = do_POST = do_DELETE = serve

    def send(self, reply: Reply, cut_at: int | None = None) -> None:
        self.send_response_only(reply.status)
        for name, value in {**reply.headers, "Content-Length": str(len(reply.body))}.items():
            if name != "Transfer-Encoding":
                self.send_header(name, value)
        self.end_headers()
        self.wfile.write(reply.body[:cut_at])
