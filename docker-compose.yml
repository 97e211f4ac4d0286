# docs/deployment.md has the steps. POSTGRES_PASSWORD must be set, and the API starts only once a key exists.
x-cvcore: &cvcore
  build: .
  restart: unless-stopped

services:
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: cvcore
      POSTGRES_DB: cvcore
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "cvcore"]
      interval: 5s
      retries: 12
    networks: [store]

  api:
    <<: *cvcore
    command: ["cvcore", "serve", "--host", "0.0.0.0", "--port", "8000"]
    environment:
      CVCORE_DATABASE_URL: postgresql://cvcore@database:5432/cvcore
      # Apart from the URL, so that a password needs no escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
      CVCORE_DASK_SCHEDULER: tcp://scheduler:8786
      CVCORE_PUBLIC_LOOKUPS: ${CVCORE_PUBLIC_LOOKUPS:-false}
    ports:
      - ${API_ADDRESS:-127.0.0.1}:8000:8000
    depends_on:
      database:
        condition: service_healthy
      scheduler:
        condition: service_started
    stop_grace_period: 20s
    networks: [outside, store, cluster]

  scheduler:
    <<: *cvcore
    command: ["dask", "scheduler", "--host", "0.0.0.0", "--port", "8786", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    healthcheck:
      disable: true
    networks: [cluster]

  worker:
    <<: *cvcore
    command: ["dask", "worker", "tcp://scheduler:8786", "--nthreads", "1", "--memory-limit", "4GB", "--no-dashboard"]
    healthcheck:
      disable: true
    deploy:
      replicas: 2
    depends_on: [scheduler]
    networks: [cluster]

networks:
  outside: {}
  store:
    internal: true
  # Whoever reaches a Dask scheduler can run code on its workers.
  cluster:
    internal: true

volumes:
  database: {}
