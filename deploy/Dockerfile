# From the repository's root: docker build --file deploy/Dockerfile --tag heatlens .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY heatlens heatlens
COPY examples examples
RUN python -m venv /opt/heatlens \
    && /opt/heatlens/bin/pip install --no-cache-dir --constraint constraints.txt ".[opcua,postgres]"

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --no-create-home --home-dir /tmp heatlens \
    && install --directory --owner heatlens --group heatlens --mode 750 /site
COPY --from=build /opt/heatlens /opt/heatlens
# The fluid tables live in the volume, so they are built once and any user id can write them.
ENV PATH=/opt/heatlens/bin:$PATH HEATLENS_CACHE=/site/cache HOME=/tmp PYTHONUNBUFFERED=1
USER 10001
WORKDIR /site
VOLUME /site
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=120s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8050, timeout=8); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["heatlens"]
CMD ["serve", "--host", "0.0.0.0"]
