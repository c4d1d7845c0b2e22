"""The FastAPI application and its routes."""

import asyncio
import time
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.responses import PlainTextResponse
from fastapi_offline import FastAPIOffline
from prometheus_client import CONTENT_TYPE_LATEST
from threadpoolctl import threadpool_limits

from intercut_app import api_text, headers
from intercut_app.admission import Admission
from intercut_app.handling import BOUNDS_ROUTE, CUTS_ROUTE, Route, answer, budget_for
from intercut_app.metrics import Metrics
from intercut_app.observation import Observation
from intercut_app.problems import Busy, explain_errors
from intercut_app.reply_schema import Health
from intercut_app.settings import Settings
from intercut_app.solve_process import SolveProcess
from intercut_app.solve_query import SolveQuery
from intercut_app.solves import SolveResponse, Solves
from intercut_app.waiting import result_of
from intercut_core.warmup import COMPILING_CORES, load_cached, warm_up_on
from intercut_core.wire.codecs import JSON, NDJSON

# Threads beyond the cores add no speed, but they let a short request pass a long one.
SPARE_THREADS = 2


def create_app(settings: Settings | None = None, *, compile_all: bool = True) -> FastAPI:
    """The service, with settings from the environment unless they are given.

    Without `compile_all`, a kernel that is not in the cache is compiled by the first request that needs it.
    """
    chosen = settings or Settings()
    admission, metrics, release = Admission(chosen), Metrics(), version("intercut")
    solves = Solves(chosen, admission, metrics)
    workers = ThreadPoolExecutor(chosen.threads + SPARE_THREADS, thread_name_prefix="intercut-request")

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        warm_up_on(COMPILING_CORES) if compile_all else load_cached()
        # The factorisations are small: BLAS threads would only spin on cores that requests need.
        with workers, threadpool_limits(1, user_api="blas"):
            yield
            await admission.until_empty()  # Those that outlasted the drain are sending their refusals.
            await solves.until_empty()

    app: FastAPI = FastAPIOffline(
        title="Intercut",
        version=release,
        description=api_text.INTRODUCTION,
        lifespan=lifespan,
        redoc_url=None,
        swagger_ui_parameters={"tryItOutEnabled": True, "validatorUrl": None},
    )
    app.add_middleware(Observation, metrics=metrics)
    explain_errors(app)
    api_text.add_components(app)

    async def respond(request: Request, route: Route) -> Response:
        """Admit, decode, compute and encode."""
        headers.require_token(request, chosen)
        sent = headers.sent_type(request)
        wanted, deadline = headers.wanted_type(request, sent), headers.deadline_of(request, chosen)
        try:
            with metrics.in_flight.track_inprogress():
                async with admission.body_of(request, deadline) as body:
                    budget = budget_for(body, chosen, deadline)
                    task = workers.submit(answer, body, sent, wanted, chosen, budget, route)
                    content, reply = await result_of(task, request, budget)
        except asyncio.CancelledError:  # By uvicorn, once drain_seconds have passed.
            raise Busy("The service is stopping.") from None
        metrics.count(reply)
        return Response(content, media_type=wanted, headers={"Vary": "Accept"})

    @app.post(
        "/cuts",
        operation_id="cuts",
        summary="Get cuts that separate an LP point",
        responses=api_text.problem_responses(),
        openapi_extra=api_text.CUTS_OPERATION,
    )
    async def cuts(request: Request) -> Response:
        """Send an LP vertex, the rays of its corner polyhedron and a function or products. Each cut that comes back is
        the sum of coefficients[j] eta_j >= 1, where eta_j is the step along ray j.
        """
        return await respond(request, CUTS_ROUTE)

    @app.post(
        "/bounds",
        operation_id="bounds",
        summary="Get a dual bound for one node",
        responses=api_text.problem_responses(),
        openapi_extra=api_text.BOUNDS_OPERATION,
    )
    async def bounds(request: Request) -> Response:
        """Send a function, bounds on its variables and constraints. The reply has an upper bound on the function's
        maximum there, the best solution found, and a variable to branch on.
        """
        return await respond(request, BOUNDS_ROUTE)

    @app.post(
        "/solve",
        operation_id="solve",
        summary="Solve a problem file",
        responses=api_text.SOLVE_ERRORS,
        openapi_extra=api_text.SOLVE_OPERATION,
    )
    async def solve(request: Request) -> Response:
        """The body is any file that `intercut solve` reads, compressed or not. Disconnecting ends the solve."""
        headers.require_token(request, chosen)
        headers.require_a_plain_file(request)
        wanted = headers.wanted_type(request, JSON, (JSON, NDJSON))
        process = SolveProcess(SolveQuery.of(request.query_params), chosen, time.monotonic() + chosen.deadline_seconds)
        return SolveResponse(solves, process, wanted)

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
