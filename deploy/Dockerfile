# One image for agents, the observer and the tools. Build it from the root of the checkout.

ARG BASE_IMAGE=python:3.12-slim

FROM ${BASE_IMAGE} AS build
ARG EXTRAS=onvif,serial,frigate
ENV PATH=/opt/patrolmesh/bin:$PATH PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source

# The dependencies get a layer of their own, which a change to the code leaves in the cache.
COPY pyproject.toml constraints.txt ./
RUN python3 -m venv /opt/patrolmesh \
    && mkdir -p common/patrolmesh agent/patrolmesh_agent coordinator/patrolmesh_coordinator \
    && touch README.md \
    && pip install --no-compile --constraint constraints.txt ".[${EXTRAS}]" \
    && find /opt/patrolmesh -type d -name tests -prune -exec rm -r {} + \
    && python -m compileall -q -j 0 /opt/patrolmesh/lib
COPY . .
RUN pip install --no-deps --force-reinstall . && pip uninstall --yes setuptools pip

FROM ${BASE_IMAGE}
# A new volume takes its owner and mode from the folder that it is mounted on.
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin patrolmesh \
    && install -d -o patrolmesh -g patrolmesh -m 0700 /fleet
COPY --from=build /opt/patrolmesh /opt/patrolmesh
ENV PATH=/opt/patrolmesh/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    OPENBLAS_NUM_THREADS=1 \
    PATROLMESH_DIR=/fleet \
    PATROLMESH_HEALTH_FILE=/tmp/health
USER 10001:10001
WORKDIR /site
EXPOSE 7400
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-m", "patrolmesh_agent.health"]
CMD ["patrolmesh-agent"]
