"""As much of Google Cloud Storage's XML API as irwi uses. Its writes are conditional on generations, not on tags."""

import itertools
import threading
import urllib.parse

from proxy import Reply, Request

MODIFIED = {"Last-Modified": "Wed, 01 May 2024 12:00:00 GMT"}


class GoogleMock:
    def __init__(self) -> None:
        self.objects: dict[str, tuple[int, bytes]] = {}
        self.generations = itertools.count(1_700_000_000_000_000)
        self.lock = threading.Lock()

    def __call__(self, request: Request) -> Reply:
        _, _, key = urllib.parse.unquote(request.path)[1:].partition("/")
        with self.lock:
            if not key:
                return self.listing(urllib.parse.parse_qs(request.query)["prefix"][0])
            if request.method == "PUT":
                return self.put(key, request)
            if key not in self.objects:
                return Reply(404, {})
            if request.method == "DELETE":
                del self.objects[key]
                return Reply(204, {})
            return self.get(key, request.headers["Range"])

    def put(self, key: str, request: Request) -> Reply:
        generation, _ = self.objects.get(key, (0, b""))
        if int(request.headers.get("x-goog-if-generation-match", generation)) != generation:
            return Reply(412, {})
        self.objects[key] = next(self.generations), request.body
        return Reply(200, self.headers(key))

    def get(self, key: str, span: str | None) -> Reply:
        _, content = self.objects[key]
        if span is None:
            return Reply(200, self.headers(key), content)
        first, last = (min(int(end), len(content) - 1) for end in span.removeprefix("bytes=").split("-"))
        headers = {**self.headers(key), "Content-Range": f"bytes {first}-{last}/{len(content)}"}
        return Reply(206, headers, content[first : last + 1])

    def listing(self, prefix: str) -> Reply:
        items = "".join(
            f"<Contents><Key>{key}</Key><Size>{len(content)}</Size>"
            "<LastModified>2024-05-01T12:00:00Z</LastModified></Contents>"
            for key, (_, content) in sorted(self.objects.items())
            if key.startswith(prefix)
        )
        return Reply(200, {}, f"<ListBucketResult>{items}</ListBucketResult>".encode())

    def headers(self, key: str) -> dict[str, str]:
        return {**MODIFIED, "ETag": '"not a condition"', "x-goog-generation": str(self.objects[key][0])}
