"""The page and its assets. They hold no data, and so need no token."""

from collections.abc import Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import PurePosixPath

from fastapi import FastAPI
from starlette.requests import Request
from starlette.responses import Response

from uphi.server.errors import NotFound
from uphi.server.routes.kept import Tagged
from uphi.server.tiles import Tiles

# Not `mimetypes`: on Windows it asks the registry, which may call a script plain text.
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def add_page(app: FastAPI, tiles: Tiles | None) -> None:
    folder, headers = files("uphi.server.console"), _headers(tiles)
    page = Tagged(folder.joinpath("index.html").read_bytes(), "text/html")
    assets = dict(_assets_in(folder / "assets"))
    assets["look.css"] = Tagged(files("uphi.report").joinpath("look.css").read_bytes(), "text/css")

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def console(request: Request) -> Response:
        return page.reply(request, headers)

    @app.api_route("/assets/{name:path}", methods=["GET", "HEAD"], include_in_schema=False)
    async def asset(request: Request, name: str) -> Response:
        if name not in assets:
            raise NotFound("the console has no such file")
        return assets[name].reply(request, headers)


def _assets_in(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, Tagged]]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _assets_in(entry, f"{prefix}{entry.name}/")
        elif media_type := _MEDIA_TYPES.get(PurePosixPath(entry.name).suffix):
            yield prefix + entry.name, Tagged(entry.read_bytes(), media_type)


def _headers(tiles: Tiles | None) -> dict[str, str]:
    policy = [
        "default-src 'none'",
        "script-src 'self'",
        "style-src 'self'",
        "connect-src 'self'",
        f"img-src 'self' {tiles.origin}" if tiles else "img-src 'self'",
        "base-uri 'none'",
        "form-action 'none'",
        "frame-ancestors 'none'",
        "require-trusted-types-for 'script'",  # with no policy to make them, no text can become markup
        "trusted-types 'none'",
    ]
    return {
        "Content-Security-Policy": "; ".join(policy),
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "strict-origin",  # some tile servers refuse a request with none
    }
