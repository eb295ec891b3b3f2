"""One HTTP GET, seen through: asked again after a passing fault, from where it had got to.

It uses the session of fsspec's HTTP file system, so that `storage_options` mean what they do there.
"""

import itertools
import random
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from email.utils import parsedate_to_datetime
from typing import Any

import aiohttp
import yarl
from fsspec.asyn import sync
from fsspec.config import apply_config
from fsspec.implementations.http import HTTPFileSystem

from icetables.table.remote_files import BLOCK_BYTES

SILENCE_SECONDS = 30
# Seconds before each new try. The count starts again whenever more of the file has arrived.
PAUSES = (0.25, 0.5, 1, 2, 4, 8)
# A host that takes no connection is most often out of reach, as on a train: say so soon.
_TRIES_TO_CONNECT = 4
_LONGEST_RETRY_AFTER = 300
_BUSY_STATUSES = {408, 425, 429, 500, 502, 503, 504}


class NoRanges(Exception):
    """The server answers a request for part of a file with all of it."""


class _Busy(OSError):
    def __init__(self, answer: str, retry_after: float) -> None:
        super().__init__(answer)
        self.retry_after = retry_after


_PASSING_FAULTS = (_Busy, TimeoutError, aiohttp.ClientConnectionError, aiohttp.ClientPayloadError)


def session_options(given: dict[str, Any]) -> dict[str, Any]:
    """A caller's options for fsspec's HTTP file system, over our defaults."""
    given = apply_config(HTTPFileSystem, given)
    timeout = aiohttp.ClientTimeout(sock_connect=SILENCE_SECONDS, sock_read=SILENCE_SECONDS)
    defaults = {"trust_env": True, "timeout": timeout}  # trust_env: http_proxy and its kin
    return given | {"client_kwargs": defaults | (given.get("client_kwargs") or {})}


class Transfer:
    """Iterating gives the bytes from `start` to `stop`, or FileNotFoundError."""

    def __init__(self, fs: Any, url: yarl.URL, start: int = 0, stop: int | None = None) -> None:
        self._fs, self._url, self._position, self._stop = fs, url, start, stop
        self._version: tuple[int | None, str | None] | None = None
        self.size: int | None = None  # of the whole file, once the server has said

    def __iter__(self) -> Iterator[bytes]:
        failures = 0
        for tries in itertools.count(1):
            before = self._position
            try:
                yield from self._try()
                return
            except _PASSING_FAULTS as error:
                failures = 1 if self._position > before else failures + 1
                _pause(error, failures, tries)

    def _try(self) -> Iterator[bytes]:
        with self._response() as response:
            if response.status == 416:  # The file ends before the range starts.
                return
            _check_status(response)
            at = self._start_of(response)
            while block := sync(self._fs.loop, response.content.read, BLOCK_BYTES):
                # A server that takes no ranges sends again what we already have.
                new = block[max(self._position - at, 0) :]
                at, self._position = at + len(block), self._position + len(new)
                yield new

    @contextmanager
    def _response(self) -> Iterator[aiohttp.ClientResponse]:
        options = dict(self._fs.kwargs)
        # Ranges count the bytes as they are sent, so those must be the file's own.
        headers = {**(options.pop("headers", None) or {}), "Accept-Encoding": "identity"}
        if self._position or self._stop:
            headers["Range"] = f"bytes={self._position}-{self._stop - 1 if self._stop else ''}"

        async def get() -> aiohttp.ClientResponse:
            session = await self._fs.set_session()
            return await session.get(self._url, headers=headers, **options)

        async def release() -> None:
            response.release()

        response = sync(self._fs.loop, get)
        try:
            yield response
        finally:
            sync(self._fs.loop, release)

    def _start_of(self, response: aiohttp.ClientResponse) -> int:
        """Where in the file an answer starts. It must be the same file as in earlier answers."""
        start, size = 0, response.content_length
        if response.status == 206:
            span, _, total = response.headers["Content-Range"].removeprefix("bytes").partition("/")
            start, size = int(span.partition("-")[0]), int(total) if total.isdecimal() else None
        elif self._stop:
            raise NoRanges
        version = size, response.headers.get("ETag") or response.headers.get("Last-Modified")
        if self._version not in (None, version):
            raise OSError("the file changed on the server while it was fetched. Try again")
        if start > self._position:
            raise OSError("the server sent another part of the file than was asked for")
        self._version, self.size = version, size
        return start


def _check_status(response: aiohttp.ClientResponse) -> None:
    answer = f"the server answered {response.status} {response.reason or ''}".rstrip()
    if response.status in (404, 410):
        raise FileNotFoundError(answer)
    if response.status in _BUSY_STATUSES:
        raise _Busy(answer, _seconds_in(response.headers.get("Retry-After", "")))
    if response.status in (401, 403):
        raise PermissionError(f"{answer}. Check your credentials, and that the link is still valid")
    if response.status not in (200, 203, 206):
        raise OSError(answer)


def _seconds_in(retry_after: str) -> float:
    """The header holds a number of seconds or a date."""
    if retry_after.isdecimal():
        return int(retry_after)
    with suppress(ValueError):
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    return 0


def _pause(error: Exception, failures: int, tries: int) -> None:
    """Wait for the next try, or give up."""
    asked = error.retry_after if isinstance(error, _Busy) else 0
    if asked > _LONGEST_RETRY_AFTER:
        raise OSError(f"{error}, and asks for a wait of {asked:.0f} s. Try again then") from error
    unreached = isinstance(error, aiohttp.ClientConnectorError) and tries == _TRIES_TO_CONNECT
    if failures > len(PAUSES) or (unreached and failures == tries):
        cause = "the server fell silent" if isinstance(error, TimeoutError) else error
        raise OSError(f"{cause} ({failures} tries). Try again later") from error
    # By chance, so that workers that were turned away together do not come back together.
    time.sleep(max(asked, PAUSES[failures - 1] * random.SystemRandom().uniform(0.5, 1)))
