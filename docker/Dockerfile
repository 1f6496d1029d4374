FROM postgres:15-bookworm AS extension
RUN apt-get update && apt-get install -y --no-install-recommends postgresql-server-dev-15 make gcc libc6-dev
COPY bridge/extension /src/bridge/extension
COPY sql/schema /src/sql/schema
RUN make -C /src/bridge/extension install DESTDIR=/out

FROM postgres:15-bookworm AS postgres
COPY --from=extension /out /
RUN install -d -o postgres -g postgres /run/pg_bayes \
  && echo 'CREATE EXTENSION pg_stat_statements; CREATE EXTENSION pg_bayes;' > /docker-entrypoint-initdb.d/pg_bayes.sql

FROM node:20-bookworm-slim AS sidecar
WORKDIR /opt/pg-bayes
COPY . .
RUN npm ci && npm prune --omit=dev --ignore-scripts && ln -s "$PWD/dist/bridge/cli/main.js" /usr/local/bin/pg-bayes
# The postgres image's user, who must be able to open the socket.
USER 999:999
CMD ["pg-bayes", "serve"]
