FROM python:3.13-slim AS build

WORKDIR /usr/src/fabsched
COPY pyproject.toml constraints.txt README.md ./
COPY migrations migrations
COPY service service
COPY solver solver
RUN python -m venv /opt/fabsched \
    && /opt/fabsched/bin/pip install --no-cache-dir --constraint constraints.txt .


FROM python:3.13-slim

# The cache stays writable: on a host with another CPU model, the kernels are compiled again.
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /var/lib/fabsched fabsched \
    && install -d -o fabsched -g fabsched /var/lib/fabsched /var/cache/fabsched
COPY --from=build /opt/fabsched /opt/fabsched
ENV PATH=/opt/fabsched/bin:$PATH \
    FABSCHED_DATA_DIR=/var/lib/fabsched \
    FABSCHED_CACHE_DIR=/var/cache/fabsched
USER 10001:10001
WORKDIR /var/lib/fabsched

# numba keys its cache on the sources' paths, so this runs where they stay.
RUN ["fabsched", "compile"]

EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import httpx; httpx.get('http://127.0.0.1:8000/readyz', trust_env=False).raise_for_status()"]
CMD ["fabsched", "serve", "--host", "0.0.0.0", "--port", "8000"]
