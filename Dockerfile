FROM python:3.11-slim

WORKDIR /src
COPY pyproject.toml README.md LICENSE ./
COPY engine engine
COPY schemas schemas
COPY stream_app stream_app
RUN pip install --no-cache-dir . \
    && useradd --create-home treewire

USER treewire
WORKDIR /home/treewire
ENV NUMBA_CACHE_DIR=/home/treewire/kernels
# Compiled for this processor. On another kind, a worker compiles again when it starts.
RUN python -c "import engine; engine.warm_up()"

ENV TREEWIRE_WEB=0.0.0.0:6066
EXPOSE 6066
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:6066/healthz')"]

ENTRYPOINT ["treewire"]
CMD ["worker"]
