FROM python:3.11-slim-bookworm
# Without a font for them, reports print Chinese, Japanese and Korean names as boxes.
RUN apt-get update \
    && apt-get install -y --no-install-recommends fonts-liberation fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/*
COPY . /source
RUN pip install --no-cache-dir -c /source/constraints.txt "/source[server]" \
    && rm -rf /source \
    && useradd --create-home --uid 1000 portal \
    && install -d -o portal -m 700 /data
USER portal
WORKDIR /home/portal
ENV CDMPORTAL_DATA=/data
EXPOSE 8000
CMD ["cdmportal", "web", "--host", "0.0.0.0"]
