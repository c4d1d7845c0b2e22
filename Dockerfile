FROM python:3.11-slim-bookworm AS build
ENV PIP_NO_CACHE_DIR=1
WORKDIR /source
COPY requirements/build.txt requirements/runtime.txt requirements/
RUN python -m venv /opt/builder \
    && /opt/builder/bin/pip install --require-hashes --requirement requirements/build.txt \
    && python -m venv /opt/intercut \
    && /opt/intercut/bin/pip install --require-hashes --requirement requirements/runtime.txt
COPY pyproject.toml README.md ./
COPY core core
COPY app app
COPY clients clients
RUN /opt/builder/bin/hatchling build --target wheel \
    && /opt/intercut/bin/pip install --no-deps dist/intercut-*.whl
# The cache is for this CPU model. On another, the service compiles again as it starts, into the same folder.
ENV NUMBA_CACHE_DIR=/opt/kernels
RUN /opt/intercut/bin/intercut compile

FROM python:3.11-slim-bookworm
COPY --from=build /opt/intercut /opt/intercut
COPY --from=build --chown=10001:10001 /opt/kernels /opt/kernels
COPY examples /opt/examples
ENV PATH=/opt/intercut/bin:$PATH \
    NUMBA_CACHE_DIR=/opt/kernels \
    INTERCUT_HOST=0.0.0.0 \
    INTERCUT_PORT=8000
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=120s \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['INTERCUT_PORT']), timeout=4); c.request('GET', '/health'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["intercut"]
CMD ["serve"]
