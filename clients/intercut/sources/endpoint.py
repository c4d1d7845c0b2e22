"""A service's checked address, and the way to it."""

import ipaddress
import math
import os
import ssl
from importlib.util import find_spec
from typing import Literal
from urllib.request import getproxies

import httpx

from intercut_core.errors import InvalidRequest
from intercut_core.wire import codecs

Encoding = Literal["msgpack", "json"]

_MEDIA_TYPES = {"msgpack": codecs.MESSAGEPACK, "json": codecs.JSON}


def _is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified


def _is_exempt(url: httpx.URL, entry: str) -> bool:
    """Whether an entry of NO_PROXY names the host: as a domain, an address or a network, with or without a port."""
    try:
        return ipaddress.ip_address(url.host) in ipaddress.ip_network(entry.strip("[]"), strict=False)
    except ValueError:
        name = entry.lower().rpartition("://")[2].lstrip("*.")
        hosts = (url.host, url.netloc.decode())
        return entry == "*" or (bool(name) and any(host == name or host.endswith(f".{name}") for host in hosts))


def _proxy_for(url: httpx.URL) -> httpx.Proxy | None:
    """httpx sets up every proxy of the environment, and fails on one that this host would never use."""
    proxies = getproxies()
    address = proxies.get(url.scheme) or proxies.get("all")
    exempt = any(_is_exempt(url, entry.strip()) for entry in proxies.get("no", "").split(","))
    if not address or exempt or _is_loopback(url.host):  # A proxy's loopback is another machine.
        return None
    advice = f"or add {url.host} to NO_PROXY"
    try:
        proxy = httpx.Proxy(address if "://" in address else f"http://{address}")
    except (ValueError, httpx.InvalidURL):
        raise InvalidRequest(
            "url", f"its proxy is not an http, https or socks5 URL: correct the variable, {advice}"
        ) from None
    if proxy.url.scheme.startswith("socks") and find_spec("socksio") is None:
        raise InvalidRequest("url", f"its proxy speaks SOCKS: pip install socksio, {advice}")
    return proxy


def shown(url: httpx.URL) -> str:
    """Without what may be secret."""
    return str(url.copy_with(userinfo=b"", query=None, fragment=None))


class Endpoint:
    def __init__(self, url: str, token: str | None, timeout: float, retries: int, encoding: Encoding) -> None:
        try:
            self._base = httpx.URL(url)
        except httpx.InvalidURL as error:
            raise InvalidRequest("url", str(error)) from None
        if self._base.scheme not in ("http", "https") or not self._base.host or (self._base.port or 0) > 65535:
            raise InvalidRequest("url", "must look like http://host:port or https://host:port")
        if not 0 < timeout < math.inf:
            raise InvalidRequest("timeout", "must be a positive, finite number of seconds")
        if retries < 0:
            raise InvalidRequest("retries", "must not be negative")
        if encoding not in _MEDIA_TYPES:
            raise InvalidRequest("encoding", "must be 'msgpack' or 'json'")
        self._token = os.environ.get("INTERCUT_TOKEN") if token is None else token
        if not all("!" <= character <= "~" for character in self._token or ""):
            raise InvalidRequest("token", "must be printable ASCII without spaces")
        if self._token and self._base.userinfo:
            rule = "has a user and a password, which would replace the token (or INTERCUT_TOKEN): give only one"
            raise InvalidRequest("url", rule)
        self.url, self.proxy = shown(self._base).rstrip("/"), _proxy_for(self._base)
        self.timeout, self.retries, self.media_type = timeout, retries, _MEDIA_TYPES[encoding]
        self.headers = {"Content-Type": self.media_type, "Accept": self.media_type}
        if self._token:
            self.headers["Authorization"] = f"Bearer {self._token}"
        prefix, mark, query = self._base.raw_path.partition(b"?")
        self.urls = {
            path: self._base.copy_with(raw_path=prefix.rstrip(b"/") + path.encode() + mark + query)
            for path in ("/cuts", "/bounds", "/solve")
        }

    def tls(self) -> ssl.SSLContext:
        """Loading certificates is slow, so where no TLS will be spoken, none is trusted."""
        spoken = self._base.scheme == "https" or self.proxy is not None
        return httpx.create_ssl_context() if spoken else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
