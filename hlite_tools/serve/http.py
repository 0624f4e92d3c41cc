"""The web server, and who may speak to it."""

import base64
import binascii
import contextlib
import hmac
import ipaddress
from collections.abc import AsyncIterator

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from hlite_core import SimulationError

from .addresses import Address
from .bench import Bench
from .live import LivePage
from .replies import reply
from .test_pool import TestPool

_LARGEST_BODY = 1 << 20
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _offered_token(request: web.Request) -> bytes:
    """A bearer token, or the password of basic authentication, which a browser asks for and a URL can hold."""
    scheme, _, credentials = request.headers.get("Authorization", "").partition(" ")
    offered = credentials.strip().encode(errors="replace")
    try:
        return base64.b64decode(offered).partition(b":")[2] if scheme.lower() == "basic" else offered
    except binascii.Error:
        return b""


def _names_loopback(request: web.Request) -> bool:
    """Any other name is a site that has pointed its own name at this machine."""
    host = request.host.lower().partition(":")[0]
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _refusal(request: web.Request, token: str | None) -> web.Response | None:
    if token and not hmac.compare_digest(_offered_token(request), token.encode()):
        refusal = reply(None, "the token is missing or wrong; send it as a bearer token or as a password", 401)
        refusal.headers["WWW-Authenticate"] = 'Basic realm="any user name, and the token as the password"'
        return refusal
    if not token and not _names_loopback(request):
        return reply(None, "without a token only loopback is served; ask for 127.0.0.1 or localhost", 403)
    origin = request.headers.get("Origin")
    if request.method not in ("GET", "HEAD") and origin is not None and origin.partition("://")[2] != request.host:
        return reply(None, "a page from another origin cannot write; use this server's own page", 403)
    return None


def _guard(token: str | None) -> Middleware:
    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        response: web.StreamResponse | None = _refusal(request, token)
        try:
            if response is None:
                response = await handler(request)
        except web.HTTPException as error:
            response = reply(None, error.text or error.reason, error.status)
        except (ValueError, LookupError, ConnectionError) as error:
            response = reply(None, str(error), 400)
        except SimulationError as error:
            response = reply(None, str(error), 500)
        response.headers.update(_HEADERS)
        return response

    return guard


@contextlib.asynccontextmanager
async def serving(
    bench: Bench, where: Address, token: str | None, tests: int | None = None, pairs: bool = False
) -> AsyncIterator[Address]:
    application = web.Application(middlewares=[_guard(token)], client_max_size=_LARGEST_BODY)
    pool = TestPool(bench, tests, pairs)
    application.add_routes([*LivePage(bench).routes(), *pool.routes()])
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.2)
    await runner.setup()
    try:
        await web.TCPSite(runner, *where).start()
        yield Address(*runner.addresses[0])
    finally:
        pool.close()
        await runner.cleanup()
