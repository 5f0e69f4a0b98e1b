ARG BASE=python:3.11.13-slim-bookworm

FROM ${BASE} AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
RUN python3 -m venv /opt/shrinklab
COPY requirements.txt /source/
RUN /opt/shrinklab/bin/pip install --only-binary=:all: -r /source/requirements.txt
COPY . /source
RUN /opt/shrinklab/bin/pip install --no-deps /source && /opt/shrinklab/bin/pip check

FROM ${BASE}
RUN useradd --create-home --uid 10001 shrinklab
COPY --from=build /opt/shrinklab /opt/shrinklab
# The container's own network address would be of no use to print.
ENV PATH=/opt/shrinklab/bin:/usr/local/bin:/usr/bin:/bin \
    STREAMLIT_SERVER_ADDRESS=0.0.0.0 \
    STREAMLIT_SERVER_HEADLESS=true \
    STREAMLIT_BROWSER_SERVER_ADDRESS=localhost \
    SHRINKLAB_ADDRESS_FILE=/tmp/shrinklab-address \
    OPENBLAS_NUM_THREADS=1 \
    MALLOC_ARENA_MAX=2
USER 10001
WORKDIR /home/shrinklab
EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=5s --start-period=20s CMD ["python", "-m", "shrinklab.commands.health"]
ENTRYPOINT ["shrinklab"]
