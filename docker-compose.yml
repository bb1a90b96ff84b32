# The portal on a server. Put POSTGRES_PASSWORD (letters and digits) and CDMPORTAL_URL into a file named .env.
x-portal: &portal
  build: .
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://portal:${POSTGRES_PASSWORD:?Set it in .env}@database/portal
    REDIS_URL: redis://broker
    CDMPORTAL_URL: ${CDMPORTAL_URL:-http://127.0.0.1:8000}
    EMAIL_URL: ${EMAIL_URL:-}
  volumes:
    - files:/data

services:
  web:
    <<: *portal
    ports:
      - 127.0.0.1:8000:8000
    depends_on:
      database: { condition: service_healthy }
      broker: { condition: service_started }
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s

  worker:
    <<: *portal
    command: [cdmportal, worker]
    depends_on:
      web: { condition: service_healthy }

  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: portal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, portal]
      interval: 5s

  broker:
    image: redis:7
    restart: unless-stopped

volumes:
  files:
  database:
