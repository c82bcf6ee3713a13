# A cluster on one host. See docs/deployment.md.
name: instar

x-instar: &instar
  build: .
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  volumes:
    - compiled:/home/instar/.cache
  env_file:
    # Any other INSTAR_ settings.
    - path: .env
      required: false
  environment:
    INSTAR_DATABASE_URL: postgresql://instar:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/instar
    INSTAR_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    INSTAR_REQUIRE_KEY: "true"
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  migrate:
    <<: *instar
    command: [instar, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *instar
    command: [instar, api, --host, 0.0.0.0, --port, "8000"]
    ports:
      - ${API_ADDRESS:-127.0.0.1:8000}:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/ready", timeout=4)
      interval: 10s
      timeout: 5s
      start_period: 30s

  worker:
    <<: *instar
    command: [instar, worker, --workers, "${JOBS_PER_WORKER:-2}"]
    stop_grace_period: 45s

  scheduler:
    <<: *instar
    command: [instar, scheduler]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: instar
      POSTGRES_DB: instar
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that sets up a new volume listens on its socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, instar]
      interval: 5s
      start_period: 60s

  redis:
    image: redis:7
    restart: unless-stopped
    # Nothing is saved: the scheduler offers again whatever the broker loses.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s

volumes:
  database:
  compiled:
