# vv with all its extras: a Dask scheduler or worker, or a place to run matrices. See docs/how-to/cluster.md.
FROM python:3.11-slim-bookworm
RUN apt-get update \
    && apt-get install -y --no-install-recommends libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
        fonts-dejavu-core libatomic1 libexpat1 libgl1 libx11-6 libxext6 libxrender1 tini \
    && rm -rf /var/lib/apt/lists/*
COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt '/src[all]' && rm -rf /src \
    && useradd --create-home vv
USER vv
WORKDIR /home/vv
# Compile the twin now, and not in each new container.
RUN vv init warm && vv run warm/testmatrix/matrix.yaml --only case=1 --no-pdf && rm -rf warm
ENTRYPOINT ["tini", "--"]
CMD ["vv", "--help"]
