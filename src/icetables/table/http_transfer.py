"""One HTTP GET, seen through: asked again after a passing fault, from where it had got to.

It uses the session of fsspec's HTTP file system, so that `storage_options` mean what they do there.
"""

import itertools
import random
import re
import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import Any

import aiohttp
import yarl
from fsspec.asyn import sync

from icetables.table.remote_files import BLOCK_BYTES

# Seconds before each new try. The count starts again whenever more of the file has arrived.
PAUSES = (0.25, 0.5, 1, 2, 4, 8)
# A host that takes no connection is most often out of reach, as on a train: say so soon.
_TRIES_TO_CONNECT = 4
_LONGEST_RETRY_AFTER = 300
_BUSY_STATUSES = {408, 425, 429, 500, 502, 503, 504}


class NoRanges(Exception):
    """The server does not send the part of a file that is asked for, so it must be had whole."""


class _Busy(OSError):
    def __init__(self, answer: str, retry_after: float) -> None:
        super().__init__(answer)
        self.retry_after = retry_after


_PASSING_FAULTS = (_Busy, TimeoutError, aiohttp.ClientConnectionError, aiohttp.ClientPayloadError)


class Transfer:
    """Iterating gives the bytes from `start` to `stop`, or FileNotFoundError."""

    def __init__(self, fs: Any, url: yarl.URL, start: int = 0, stop: int | None = None) -> None:
        self._fs, self._url, self._position, self._stop = fs, url, start, stop
        self._asks_for_range = True
        self._is_answered = False
        # What the server has said of the whole file.
        self.size: int | None = None
        self._version: str | None = None
        self._if_range: str | None = None

    def __iter__(self) -> Iterator[bytes]:
        failures = 0
        for tries in itertools.count(1):
            before = self._position
            try:
                while not (yield from self._try()):
                    pass
                return
            except _PASSING_FAULTS as error:
                failures = 1 if self._position > before else failures + 1
                _pause(error, failures, tries)
            except aiohttp.ClientError as error:
                raise OSError(_cause(error)) from None

    def _try(self) -> Generator[bytes, None, bool]:
        """What one answer adds. Returns whether that was all."""
        before = self._position
        with self._response() as response:
            is_partial = response.status == 206
            if response.status == 416 and self._has_reached_end(response):
                return True
            # A range of a compressed body counts other bytes than the file's own.
            if response.status == 416 or (is_partial and _is_compressed(response)):
                self._give_up_ranges(response)
                return False
            _check_status(response)
            at = self._start_of(response)
            while block := sync(self._fs.loop, response.content.read, BLOCK_BYTES):
                # A server may send again what we already have, or more than we asked for.
                new = block[max(self._position - at, 0) : self._stop and max(self._stop - at, 0)]
                at, self._position = at + len(block), self._position + len(new)
                yield new
        ends = [end for end in (self._stop, self.size) if end is not None]
        if not is_partial or (ends and self._position >= min(ends)):
            return True
        # A 206 may hold only a part of what was asked for (RFC 9110, 15.3.7).
        if self._position == before:
            raise aiohttp.ClientPayloadError("the server sent none of the part that was asked for")
        return False

    @contextmanager
    def _response(self) -> Iterator[aiohttp.ClientResponse]:
        options = dict(self._fs.kwargs)
        # Ranges count the bytes as they are sent, so those must be the file's own.
        headers = {**(options.pop("headers", None) or {}), "Accept-Encoding": "identity"}
        if self._asks_for_range and (self._position or self._stop):
            headers["Range"] = f"bytes={self._position}-{self._stop - 1 if self._stop else ''}"
            if self._if_range:
                headers["If-Range"] = self._if_range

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

    def _has_reached_end(self, refusal: aiohttp.ClientResponse) -> bool:
        """Whether a 416 means that the file has no more, and not that the server is at fault."""
        _, size = _content_range(refusal)
        if self._is_answered:
            return size == self._position and self.size in (None, size)
        # Only a part of a shard is checked by its reader, and can be taken on trust.
        return self._stop is not None if size is None else size <= self._position

    def _give_up_ranges(self, response: aiohttp.ClientResponse) -> None:
        if self._stop:
            raise NoRanges
        if "Range" not in response.request_info.headers:
            raise OSError(f"the server answered {response.status} to a request for a whole file")
        self._asks_for_range = False

    def _start_of(self, response: aiohttp.ClientResponse) -> int:
        """Where in the file an answer starts. It must be the same file as in earlier answers."""
        if response.status == 206:
            start, size = _content_range(response)
        elif self._stop:
            raise NoRanges
        elif _is_compressed(response):
            start, size, self._asks_for_range = 0, None, False
        else:
            start, size = 0, response.content_length
        tag, date = response.headers.get("ETag"), response.headers.get("Last-Modified")
        version = tag.removeprefix("W/") if tag else date
        is_resized = None not in (size, self.size) and size != self.size
        if is_resized or (self._is_answered and version != self._version):
            raise OSError("the file changed on the server while it was fetched. Try again")
        if start is None or start > self._position:
            raise OSError("the server sent another part of the file than was asked for")
        self._is_answered, self._version = True, version
        self._if_range = None if tag and tag.startswith("W/") else version  # A weak tag never fits.
        self.size = self.size if size is None else size
        return start


def _content_range(response: aiohttp.ClientResponse) -> tuple[int | None, int | None]:
    """Where a part starts, and the size of the whole file, as far as the server says."""
    span, _, size = response.headers.get("Content-Range", "").removeprefix("bytes").partition("/")
    start = span.partition("-")[0].strip(" =")
    return int(start) if start.isdecimal() else None, int(size) if size.isdecimal() else None


def _is_compressed(response: aiohttp.ClientResponse) -> bool:
    """As an object store sends a file that was uploaded so, whatever was asked for."""
    return response.headers.get("Content-Encoding", "").lower() in ("gzip", "deflate", "br", "zstd")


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
        then = parsedate_to_datetime(retry_after)
        # A date in asctime's form names no zone, and is in UTC like the others.
        return then.replace(tzinfo=then.tzinfo or UTC).timestamp() - time.time()
    return 0


def _pause(error: Exception, failures: int, tries: int) -> None:
    """Wait for the next try, or give up."""
    asked = error.retry_after if isinstance(error, _Busy) else 0
    if asked > _LONGEST_RETRY_AFTER:
        raise OSError(f"{error}, and asks for a wait of {asked:.0f} s. Try again then") from error
    unreached = isinstance(error, aiohttp.ClientConnectorError) and tries == _TRIES_TO_CONNECT
    if failures > len(PAUSES) or (unreached and failures == tries):
        raise OSError(f"{_cause(error)} ({failures} tries). Try again later") from None
    # By chance, so that workers that were turned away together do not come back together.
    time.sleep(max(asked, PAUSES[failures - 1] * random.SystemRandom().uniform(0.5, 1)))


def _cause(error: Exception) -> str:
    """aiohttp's errors quote the URL, whose query may be a secret. So they are never chained."""
    if isinstance(error, aiohttp.TooManyRedirects):
        return "the server redirects in a loop"
    if isinstance(error, TimeoutError):
        return "the server fell silent"
    return re.sub(r"\?\S+", "", str(error)) or type(error).__name__
