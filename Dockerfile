FROM python:3.11-slim

WORKDIR /src
COPY pyproject.toml README.md LICENSE ./
COPY engine engine
COPY schemas schemas
COPY stream_app stream_app
# For Amazon MSK: --build-arg EXTRAS=msk
ARG EXTRAS=
RUN pip install --no-cache-dir ".${EXTRAS:+[$EXTRAS]}" \
    && useradd --create-home --uid 1000 treewire \
    && chmod 755 /home/treewire

WORKDIR /
# Compiled for any processor of this architecture: code for the builder's own would be ignored on others.
ENV NUMBA_CACHE_DIR=/opt/treewire/kernels NUMBA_CPU_NAME=generic
RUN python -c "import engine; engine.warm_up()" \
    && chmod -R a+rX /opt/treewire

# By number, so that Kubernetes can tell that it is not root.
USER 1000
WORKDIR /home/treewire
ENV TREEWIRE_WEB=0.0.0.0:6066
EXPOSE 6066
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:6066/healthz')"]

ENTRYPOINT ["treewire"]
CMD ["worker"]
