"""The FastAPI application and its routes."""

import asyncio
import time
from collections.abc import AsyncIterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.responses import PlainTextResponse
from fastapi_offline import FastAPIOffline
from prometheus_client import CONTENT_TYPE_LATEST
from threadpoolctl import threadpool_limits

from intercut_app import api_text, headers
from intercut_app.admission import Admission
from intercut_app.handling import Computation, Reply, answer, compute_bound, compute_cuts
from intercut_app.metrics import Metrics
from intercut_app.observation import Observation
from intercut_app.problems import explain_errors
from intercut_app.reply_schema import Health
from intercut_app.settings import Settings
from intercut_core.errors import DeadlineExceeded
from intercut_core.warmup import warm_up

# Threads beyond the cores add no speed, but they let a short request pass a long one.
SPARE_THREADS = 2


async def _finished(task: Future[tuple[bytes, Reply]], deadline: float) -> tuple[bytes, Reply]:
    """A task that is running watches its own deadline. One that is still queued is withdrawn."""
    pending = asyncio.wrap_future(task)
    await asyncio.wait([pending], timeout=deadline - time.monotonic())
    if task.cancel():
        raise DeadlineExceeded("the request's deadline passed while it waited for its turn")
    return await pending


def create_app(settings: Settings | None = None) -> FastAPI:
    """The service, with settings from the environment unless they are given."""
    chosen = settings or Settings()
    admission, metrics, release = Admission(chosen), Metrics(), version("intercut")
    workers = ThreadPoolExecutor(chosen.threads + SPARE_THREADS, thread_name_prefix="intercut-request")

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        warm_up()
        # The factorisations are small: BLAS threads would only spin on cores that requests need.
        with workers, threadpool_limits(1, user_api="blas"):
            yield

    app: FastAPI = FastAPIOffline(
        title="Intercut",
        version=release,
        description="Bounds and intersection cuts (Xu and Liberti, arXiv 2302.14020) for 0-1 nonlinear optimisation.",
        lifespan=lifespan,
        redoc_url=None,
        swagger_ui_parameters={"tryItOutEnabled": True, "validatorUrl": None},
    )
    app.add_middleware(Observation, metrics=metrics)
    explain_errors(app)
    api_text.add_components(app)

    async def respond(request: Request, compute: Computation) -> Response:
        """Admit, decode, compute and encode."""
        headers.require_token(request, chosen)
        sent = headers.sent_type(request)
        wanted, deadline = headers.wanted_type(request, sent), headers.deadline_of(request, chosen)
        with metrics.in_flight.track_inprogress():
            async with admission.body_of(request, deadline) as body:
                task = workers.submit(answer, body, sent, wanted, chosen, deadline, compute)
                content, reply = await _finished(task, deadline)
        metrics.count(reply)
        return Response(content, media_type=wanted, headers={"Vary": "Accept"})

    @app.post(
        "/cuts",
        operation_id="cuts",
        summary="Separate a point",
        responses=api_text.problem_responses(),
        openapi_extra=api_text.CUTS_OPERATION,
    )
    async def cuts(request: Request) -> Response:
        """Each cut is the sum of coefficients[j] eta_j >= 1, where eta_j is the step along ray j."""
        return await respond(request, compute_cuts)

    @app.post(
        "/bounds",
        operation_id="bounds",
        summary="Bound a function over a box",
        responses=api_text.problem_responses(),
        openapi_extra=api_text.BOUNDS_OPERATION,
    )
    async def bounds(request: Request) -> Response:
        """The locally valid cut t <= bound, with a solution and a variable to branch on."""
        return await respond(request, compute_bound)

    @app.get("/health", operation_id="health", summary="Check that the kernels are ready")
    async def health() -> Health:
        return Health(status="ok", version=release)

    @app.get(
        "/metrics",
        operation_id="metrics",
        summary="Prometheus metrics",
        response_class=PlainTextResponse,
        responses=api_text.problem_responses(401),
        openapi_extra=api_text.OPTIONAL_TOKEN,
    )
    def exposition(request: Request) -> Response:
        headers.require_token(request, chosen)
        return Response(metrics.exposition(), media_type=CONTENT_TYPE_LATEST)

    return app
