"""What the commands say. Results go to standard output, and everything else to standard error."""

import logging
import sys
import warnings

from intercut.results.report import CLEAR_LINE, plain


def say(text: str) -> None:
    print(CLEAR_LINE * sys.stderr.isatty() + plain(text), file=sys.stderr, flush=True)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def say_notices_and_warnings() -> None:
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    log = logging.getLogger("intercut")
    log.handlers, log.propagate = [_Notices()], False
    log.setLevel(logging.INFO)
