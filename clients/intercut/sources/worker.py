"""What runs on a pool's worker. Its arguments are plain bytes, so that the versions are compared before any is read."""

import hashlib
import pickle
import threading
from collections import OrderedDict
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import intercut_core
from intercut.sources.local import Local
from intercut_core.errors import IntercutError

KEPT_FUNCTIONS = 8
OTHER_VERSION, NO_FUNCTION, DONE = "other version", "no function", "done"

_functions: OrderedDict[bytes, Any] = OrderedDict()
_lock = threading.Lock()


@cache
def own_version() -> str:
    """With a digest of the core's source, since installs from git share one number."""
    texts = (path.read_bytes() for path in sorted(Path(intercut_core.__file__).parent.rglob("*.py")))
    digest = hashlib.sha256(b"".join(texts).replace(b"\r\n", b"\n"))
    return f"{metadata.version('intercut')}+{digest.hexdigest()[:8]}"


def get_ready(version: str, groups: list[str]) -> tuple[str, Any]:
    if version != own_version():
        return OTHER_VERSION, own_version()
    Local(threads=1).compile(set(groups))
    return DONE, None


def answer(version: str, key: bytes, function: bytes | None, rest: bytes, timeout: float | None) -> tuple[str, Any]:
    """The reply or the error, for a request whose function may have come with an earlier one."""
    if version != own_version():
        return OTHER_VERSION, own_version()
    request = pickle.loads(rest)
    with _lock:
        if key not in _functions:
            if function is None:
                return NO_FUNCTION, None
            _functions[key] = pickle.loads(function)
        _functions.move_to_end(key)
        request.function = _functions[key]
        if len(_functions) > KEPT_FUNCTIONS:
            _functions.popitem(last=False)
    try:
        return DONE, Local(threads=1)._answer(request, timeout)
    except IntercutError as error:
        return DONE, error
