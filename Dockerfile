FROM python:3.11-slim AS build
WORKDIR /source
RUN python -m venv /opt/losstrace
COPY requirements.txt requirements-test.txt ./
RUN /opt/losstrace/bin/pip install --no-cache-dir -r requirements.txt -c requirements-test.txt distributed gunicorn pyarrow pypowsybl
COPY . .
RUN /opt/losstrace/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
COPY --from=build /opt/losstrace /opt/losstrace
RUN useradd --uid 10001 --create-home losstrace && install -d -o losstrace -g losstrace /data
USER 10001
# gunicorn starts WEB_CONCURRENCY workers.
ENV PATH=/opt/losstrace/bin:$PATH LOSSTRACE_DATA=/data WEB_CONCURRENCY=2
VOLUME /data
EXPOSE 8050
HEALTHCHECK --start-period=60s --timeout=10s CMD ["python", "-c", \
    "import http.client as h; c = h.HTTPConnection('127.0.0.1:8050'); c.request('GET', '/healthz'); assert c.getresponse().status == 200"]
CMD ["gunicorn", "--bind=0.0.0.0:8050", "--threads=48", "--timeout=120", "--limit-request-line=8190", \
    "--no-control-socket", "losstrace_dashboard.app:server"]
