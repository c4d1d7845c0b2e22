"""Waits for a request's work, and stops it once nobody can use its result."""

import asyncio
import time
from concurrent.futures import Future
from typing import Any, TypeVar

from fastapi import Request
from starlette.requests import ClientDisconnect

from intercut_core.budget import OVERRUN_SECONDS, Budget
from intercut_core.errors import DeadlineExceeded

QUICK_SECONDS = 0.05  # Most work ends within this, and is spared the watch on its connection.

Result = TypeVar("Result")


async def result_of(task: Future[Result], request: Request, budget: Budget) -> Result:
    """Work that is running watches its own deadline, but the answer does not wait long for it to notice."""
    pending, gone = asyncio.wrap_future(task), None
    try:
        await asyncio.wait([pending], timeout=QUICK_SECONDS)
        if not pending.done():
            gone = asyncio.ensure_future(request.receive())  # After the body, only a disconnect can come.
            for grace in (0.0, OVERRUN_SECONDS):
                timeout = budget.deadline + grace - time.monotonic()
                await asyncio.wait(
                    list[asyncio.Future[Any]]([pending, gone]), timeout=timeout, return_when=asyncio.FIRST_COMPLETED
                )
                if gone.done() and not pending.done():
                    raise ClientDisconnect
                if task.cancel():
                    raise DeadlineExceeded("the request's deadline passed while it waited for its turn")
        if not pending.done():
            raise DeadlineExceeded("the request's deadline passed before its answer was ready")
        return pending.result()
    finally:
        budget.cancel()
        pending.cancel()
        if gone is not None:
            gone.cancel()
