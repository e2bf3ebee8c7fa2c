# POSTGRES_PASSWORD=... docker compose up
services:
  tasktime:
    build: .
    restart: unless-stopped
    stop_grace_period: 35s
    ports:
      - 127.0.0.1:8080:8080
    environment:
      TASKTIME_DATABASE_URL: postgres://tasktime@postgres/tasktime
      # Apart from the URL, so that it needs no escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
      TASKTIME_ADMIN_PASSWORD: ${TASKTIME_ADMIN_PASSWORD:-}
      # A proxy on the host arrives from the gateway of Docker's network, not from 127.0.0.1.
      TASKTIME_TRUSTED_PROXY: ${TASKTIME_TRUSTED_PROXY:-}
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: tasktime
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, tasktime]
      interval: 2s
      retries: 30

volumes:
  postgres:
