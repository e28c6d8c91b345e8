# Needs POSTGRES_PASSWORD, in the environment or in a .env file. See docs/deployment.md.
name: fabsched

x-fabsched: &fabsched
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    FABSCHED_DATABASE_URL: postgresql://fabsched@postgres:5432/fabsched
    FABSCHED_BROKER_URL: redis://redis:6379/0
    FABSCHED_API_KEYS: ${FABSCHED_API_KEYS:-}
    FABSCHED_ALLOWED_HOSTS: ${FABSCHED_ALLOWED_HOSTS:-}
    FABSCHED_ROOT_PATH: ${FABSCHED_ROOT_PATH:-}
    FABSCHED_RETENTION_DAYS: ${FABSCHED_RETENTION_DAYS:-}
    FABSCHED_WEBHOOK_HOSTS: ${FABSCHED_WEBHOOK_HOSTS:-}
    FABSCHED_WEBHOOK_SECRET: ${FABSCHED_WEBHOOK_SECRET:-}
    # Kept out of the URL, where some characters would need escaping.
    PGPASSWORD: &password ${POSTGRES_PASSWORD:?choose a password for the database}
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  migrate:
    <<: *fabsched
    command: [fabsched, migrate]
    restart: "no"
    healthcheck:
      disable: true
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *fabsched
    command: [fabsched, api, --host, 0.0.0.0, --port, "8000"]
    ports:
      - ${API_ADDRESS:-127.0.0.1}:${API_PORT:-8000}:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import httpx; httpx.get('http://127.0.0.1:8000/readyz', trust_env=False).raise_for_status()
      interval: 10s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *fabsched
    command: [fabsched, worker]
    deploy:
      replicas: ${WORKERS:-1}
    healthcheck:
      test: [CMD, fabsched, worker, --check]
      interval: 15s
      timeout: 10s
      # Long enough to compile the kernels again, for an image built on another CPU model.
      start_period: 3m

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: fabsched
      POSTGRES_DB: fabsched
      POSTGRES_PASSWORD: *password
    volumes:
      - postgres-data:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while the image makes a new database, a temporary server answers on the socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, fabsched, --dbname, fabsched]
      interval: 2s
      timeout: 5s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    volumes:
      - redis-data:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      timeout: 5s
      retries: 30

volumes:
  postgres-data:
  redis-data:
