"""Reading HTTP requests and writing replies, in BOPTEST's shape."""

import json
import math
from collections.abc import Collection
from typing import Any
from urllib.parse import parse_qs

from aiohttp import web

from hlite_core.values.problems import suggest


def reply(payload: object, message: str, status: int = 200) -> web.Response:
    return web.json_response({"status": status, "message": message, "payload": payload}, status=status)


async def body_of(request: web.Request) -> dict[str, Any]:
    """A JSON object, or a form as older BOPTEST clients send it."""
    text = (await request.read()).strip()
    if request.content_type == "application/x-www-form-urlencoded" and not text.startswith(b"{"):
        form = parse_qs(text.decode(errors="replace"))
        return {key: values if key == "point_names" else values[-1] for key, values in form.items()}
    try:
        body = json.loads(text or "{}")
    except (ValueError, RecursionError):
        body = None
    if not isinstance(body, dict):
        raise ValueError('the body is not a JSON object; send one like {"step": 600}')
    return body


def number_in(body: dict[str, Any], key: str) -> float:
    if key not in body:
        raise ValueError(f"'{key}' is missing; give it a number")
    try:
        value = float(body[key])
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"'{key}' cannot be {str(body[key])[:40]}; give a number")
    return value


def known(name: object, names: Collection[str], route: str) -> str:
    if not isinstance(name, str) or name not in names:
        text = str(name)[:80]
        raise ValueError(f"unknown point '{text}'; {suggest(text, names, f'see {route}')}")
    return name


def names_in(body: dict[str, Any], names: Collection[str], route: str) -> list[str]:
    asked = body.get("point_names", body.get("point_name"))
    if not isinstance(asked, str | list):
        raise ValueError("'point_names' is missing; give a list of names")
    return list(dict.fromkeys(known(name, names, route) for name in ([asked] if isinstance(asked, str) else asked)))
