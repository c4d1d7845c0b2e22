"""The client of a private service."""

import logging
import threading
from functools import partial

from intercut.sources.client import Client
from intercut_core.kernel_groups import COMPILE_SECONDS, COMPILING_NOTICE, GROUPS


class PrivateClient(Client):
    """Has its service compile kernels as they are needed, outside the timeout of any call."""

    def __init__(self, url: str, token: str, uncompiled: list[str]) -> None:
        super().__init__(url, token=token)
        self._token, self._uncompiled, self._compiling = token, set(uncompiled), threading.Lock()
        self._announced = False

    @property
    def uncompiled(self) -> set[str]:
        return self._uncompiled

    def compile(self, groups: set[str]) -> None:
        with self._compiling:
            for group in sorted(groups & self._uncompiled):
                if not self._announced:
                    self._announced = True
                    logging.getLogger("intercut").warning(COMPILING_NOTICE)
                self._uncompiled = self._uncompiled - {group}  # If it fails, later calls have their own timeouts.
                with Client(self.url, token=self._token, timeout=COMPILE_SECONDS) as patient:
                    GROUPS[group](partial(patient._answer, timeout=None))
