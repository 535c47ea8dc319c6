"""From SOURCE, as the user typed it, to a file on this machine."""

import datetime
import hashlib
import os
import re
import urllib.parse
from pathlib import Path

from castpath_cli.support.errors import CastpathError, InputError
from castpath_cli.support.files import cache_folder
from castpath_cli.support.messages import log

MPC_URL = "https://minorplanetcenter.net/iau/MPCORB/MPCORB.DAT.gz"


def locate(source: str, refresh: bool = False) -> Path:
    """The local file for a path, a URL or `mpc`. A URL is downloaded once, or again if `refresh`."""
    url = _url(source)
    if url is None:
        return _local_file(source)
    path = _cache_path(url)
    if os.path.isfile(path) and not refresh:
        day = datetime.date.fromtimestamp(path.stat().st_mtime)
        log.info(f"Using the copy of {url} downloaded on {day}; --refresh downloads it again.")
        return path
    from castpath_cli.catalogue.reading.download import download

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cure = "Set CASTPATH_CACHE_DIR to a folder you can write to."
        raise CastpathError(f"Cannot keep downloads in {path.parent}: {error.strerror}. {cure}") from None
    log.info(f"Downloading {url} to {path}")
    download(url, path)
    if url == MPC_URL:
        log.info("These orbits come from the Minor Planet Center, which asks for credit where they are used.")
    return path


def cached(source: str) -> Path | None:
    """The file that `locate` would give without the network, or None."""
    url = _url(source)
    path = _cache_path(url) if url else _path(source)
    return path if os.path.isfile(path) else None


def _url(source: str) -> str | None:
    source = source.strip()
    if source.lower() == "mpc":
        return MPC_URL
    if re.match(r"https?://", source, re.IGNORECASE):
        return urllib.parse.quote(source, safe="%/:=&?~#+!$,;'@()*[]", errors="surrogateescape")
    return None


def _cache_path(url: str) -> Path:
    name = re.sub(r"[^\w.-]", "_", url.partition("?")[0].rpartition("/")[2])[-60:]
    return cache_folder() / "downloads" / f"{hashlib.sha256(url.encode()).hexdigest()[:16]}-{name}"


def _path(source: str) -> Path:
    if source.startswith("file://"):
        from urllib.request import url2pathname  # which knows Windows's drives, and is slow to import

        return Path(url2pathname(source.removeprefix("file://").removeprefix("localhost")))
    return Path(os.path.expanduser(source))


def _local_file(source: str) -> Path:
    path = _path(source)
    if os.path.isfile(path):
        return path
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder. Give the catalogue file in it.")
    if os.path.exists(path):
        raise InputError(f"{path} is not an ordinary file. Save the catalogue to a file and give its path.")
    if re.match(r"(?!file:)\w+://", source):
        raise InputError(f"Cannot download {source}: only http and https work. Fetch it and give its path.")
    raise InputError(f"There is no catalogue at {path}. Check the path, or give a URL or mpc.")
