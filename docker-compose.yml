# Needs POSTGRES_PASSWORD: see docs/install.md.
services:
  postgres:
    build: { context: ., dockerfile: docker/Dockerfile, target: postgres }
    command: ["postgres", "-c", "shared_preload_libraries=pg_stat_statements,pg_bayes"]
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    ports: ["127.0.0.1:${POSTGRES_PORT:-5432}:5432"]
    volumes: ["data:/var/lib/postgresql/data", "socket:/run/pg_bayes", "server-socket:/var/run/postgresql"]
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1"]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    command: ["redis-server", "--save", ""]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 2s
      retries: 30

  init:
    build: { context: ., dockerfile: docker/Dockerfile, target: sidecar }
    command: ["pg-bayes", "init"]
    environment: { PGHOST: /var/run/postgresql, PGUSER: postgres, PGDATABASE: postgres }
    volumes: ["server-socket:/var/run/postgresql"]
    depends_on:
      postgres: { condition: service_healthy }

  sidecar:
    build: { context: ., dockerfile: docker/Dockerfile, target: sidecar }
    environment:
      PGHOST: /var/run/postgresql
      PGUSER: ${SIDECAR_ROLE:-bayes}
      PGDATABASE: postgres
      REDIS_URL: redis://redis
      PG_BAYES_SOCKET: /run/pg_bayes/sidecar.sock
    volumes: ["socket:/run/pg_bayes", "server-socket:/var/run/postgresql"]
    ulimits: { nice: 40 }
    healthcheck:
      test: ["CMD", "node", "-e", "fetch('http://127.0.0.1:8423/healthz').then(({ ok }) => process.exit(+!ok))"]
      interval: 10s
      retries: 6
    depends_on:
      init: { condition: service_completed_successfully }
      redis: { condition: service_healthy }
    restart: unless-stopped

volumes:
  data:
  socket:
  server-socket:
