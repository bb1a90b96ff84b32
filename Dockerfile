FROM python:3.12-slim
COPY . /source
RUN pip install --no-cache-dir -c /source/constraints.txt "/source[postgres]" \
    && rm -rf /source \
    && useradd --create-home portal \
    && install -d -o portal /data
USER portal
ENV CDMPORTAL_DATA=/data
EXPOSE 8000
CMD ["cdmportal", "serve", "--host", "0.0.0.0"]
