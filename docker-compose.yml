# The example application on PostgreSQL:
#
#   echo "JWT_SECRET=$(openssl rand -base64 32)" >> .env
#   docker compose up --build --wait
#   docker compose exec app node build/seed.js     # demo rows, if you want them
services:
  database:
    image: postgres:17
    environment:
      POSTGRES_DB: tracker
      POSTGRES_USER: tracker
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-tracker}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the image's first start runs a temporary server on the socket alone.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=tracker"]
      interval: 2s
      retries: 30
    restart: unless-stopped

  app:
    build: .
    environment:
      DATABASE_URL: postgres://tracker:${POSTGRES_PASSWORD:-tracker}@database:5432/tracker
      JWT_SECRET: ${JWT_SECRET:?Set JWT_SECRET to 32 or more random bytes}
    ports:
      - "127.0.0.1:${PORT:-4000}:4000"
    depends_on:
      database:
        condition: service_healthy
    stop_grace_period: 30s
    restart: unless-stopped

volumes:
  database:
