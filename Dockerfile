# The last stage is the server. `--target proxy` is the Envoy in front of it.
FROM python:3.11-slim-bookworm AS base

FROM base AS build
# Debian drops old versions from its archive, so a pinned compiler would soon stop installing.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends g++ make \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY pyproject.toml CMakeLists.txt README.md LICENSE ./
COPY solver_core solver_core
COPY proto proto
COPY server server
COPY client client
# Optional extras, with commas between them.
ARG EXTRAS=""
RUN python -m venv /opt/surebound \
    && /opt/surebound/bin/pip install --no-cache-dir ".${EXTRAS:+[$EXTRAS]}"

# Envoy's view of the messages is made from the same .proto as the server's, so it cannot go stale.
FROM base AS descriptors
WORKDIR /src
RUN pip install --no-cache-dir buf-bin==1.75.0
COPY proto proto
RUN buf build proto --as-file-descriptor-set --output surebound.binpb

FROM envoyproxy/envoy:v1.40.2 AS proxy
COPY --from=descriptors /src/surebound.binpb /etc/envoy/surebound.binpb
COPY deploy/envoy.yaml /etc/envoy/envoy.yaml
USER 10001:10001
EXPOSE 8080
HEALTHCHECK --interval=5s CMD ["bash", "-c", ": </dev/tcp/127.0.0.1/8080"]
ENTRYPOINT ["envoy", "--config-path", "/etc/envoy/envoy.yaml", "--disable-hot-restart"]

FROM base AS server
RUN useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin surebound
COPY --from=build /opt/surebound /opt/surebound
COPY deploy/healthcheck.py /opt/surebound/healthcheck.py
ENV PATH=/opt/surebound/bin:$PATH \
    SUREBOUND_LISTEN=0.0.0.0:50051 \
    SUREBOUND_HEALTH_LISTEN=127.0.0.1:50052
USER 10001
EXPOSE 50051
HEALTHCHECK --interval=5s --timeout=10s --start-period=30s \
    CMD ["python", "/opt/surebound/healthcheck.py"]
# No shell stands between, so SIGTERM reaches the server and it drains.
ENTRYPOINT ["surebound-server"]
