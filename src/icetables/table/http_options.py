"""The options of fsspec's HTTP file system: a caller's, over our defaults."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from typing import Any

import aiohttp
import yarl
from fsspec.config import apply_config
from fsspec.implementations.http import HTTPFileSystem

SILENCE_SECONDS = 30


def session_options(url: str, given: Mapping[str, Any]) -> dict[str, Any]:
    options = apply_config(HTTPFileSystem, dict(given))
    timeout = aiohttp.ClientTimeout(sock_connect=SILENCE_SECONDS, sock_read=SILENCE_SECONDS)
    defaults = {
        "timeout": timeout,
        "trust_env": True,  # http_proxy and its kin, and ~/.netrc
        "requote_redirect_url": False,  # A signature covers a URL as it is spelt.
    }
    client = options["client_kwargs"] = defaults | (options.get("client_kwargs") or {})
    of_client, of_request = _take_authorization(client), _take_authorization(options)
    if credentials := of_request or of_client:
        others: Any = options.get("middlewares") or client.get("middlewares") or ()
        options["middlewares"] = (_Authorize(yarl.URL(url).origin(), credentials), *others)
    return options


@dataclass(frozen=True)
class _Authorize:
    """Sets the Authorization header, but not after a redirect to another server.

    Among the other headers, aiohttp would refuse it if ~/.netrc has an entry that applies.
    """

    origin: yarl.URL
    credentials: str

    async def __call__(
        self,
        request: aiohttp.ClientRequest,
        send: Callable[[aiohttp.ClientRequest], Awaitable[aiohttp.ClientResponse]],
    ) -> aiohttp.ClientResponse:
        if _server(request.url) == _server(self.origin):
            request.headers["Authorization"] = self.credentials
        return await send(request)


def _server(url: yarl.URL) -> tuple[str, str | None, int | None]:
    return url.scheme, url.host, url.port


def _take_authorization(options: dict[str, Any]) -> str | None:
    """Take that header out of some options. The caller's own headers are left as they are."""
    headers = dict(options.get("headers") or {})
    name = next((name for name in headers if name.lower() == "authorization"), None)
    if name is None:
        return None
    options["headers"] = headers
    return headers.pop(name)
