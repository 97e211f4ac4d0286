FROM python:3.11-slim AS build
RUN python -m venv /opt/cvcore
WORKDIR /source
COPY . .
RUN /opt/cvcore/bin/pip install --no-cache-dir -c constraints.txt '.[postgres,cluster,parquet]'

FROM python:3.11-slim
RUN useradd --create-home --uid 10001 cvcore
COPY --from=build /opt/cvcore /opt/cvcore
# The installed package is read-only to this user, so compiled kernels are cached in its home.
ENV PATH=/opt/cvcore/bin:$PATH NUMBA_CACHE_DIR=/home/cvcore/.cache/numba
USER cvcore
WORKDIR /home/cvcore
# They serve every machine with the processor of this one. Another kind compiles its own.
RUN cvcore warm --kernels
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=8)"]
CMD ["cvcore", "serve", "--host", "0.0.0.0", "--port", "8000"]
