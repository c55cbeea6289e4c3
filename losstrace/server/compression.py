"""Compresses responses at fast levels, and the script bundles only once."""

from threading import Lock

from flask import Flask, Request
from flask_compress import Compress

BUNDLES = "/_dash-component-suites/"  # these change only with the installation
MOST_BUNDLES_KEPT = 100
COMPRESSED_TYPES = (
    "application/javascript",
    "application/json",
    "image/svg+xml",
    "text/css",
    "text/csv",
    "text/html",
    "text/javascript",
    "text/plain",
)


def compress_responses(site: Flask) -> None:
    site.config.update(
        COMPRESS_MIMETYPES=COMPRESSED_TYPES,
        COMPRESS_ALGORITHM=["br", "gzip"],
        COMPRESS_ALGORITHM_STREAMING=["br", "gzip"],
        COMPRESS_BR_LEVEL=2,
        COMPRESS_LEVEL=2,
        COMPRESS_CACHE_BACKEND=_Bundles,
        COMPRESS_CACHE_KEY=_bundle_path,
    )
    Compress(site)


def _bundle_path(request: Request) -> str:
    return request.path if BUNDLES in (request.url_rule.rule if request.url_rule else "") else ""


class _Bundles:
    """A cache for Flask-Compress, which offers it every response. It keeps only the script bundles."""

    def __init__(self) -> None:
        self._kept: dict[str, bytes] = {}
        self._lock = Lock()

    def get(self, key: str) -> bytes | None:
        return self._kept.get(key)

    def set(self, key: str, value: bytes) -> None:
        if BUNDLES in key:
            with self._lock:
                self._kept[key] = value
                if len(self._kept) > MOST_BUNDLES_KEPT:  # any made-up fingerprint in a path gives a new key
                    del self._kept[next(iter(self._kept))]
