FROM node:20-bookworm-slim AS package
WORKDIR /opt/pg-bayes
COPY . .
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM postgres:15-bookworm AS extension
RUN apt-get update && apt-get install -y --no-install-recommends postgresql-server-dev-15 make gcc libc6-dev
WORKDIR /src
COPY Makefile ./
COPY bridge/extension bridge/extension
COPY sql/schema sql/schema
RUN make install DESTDIR=/out

FROM postgres:15-bookworm AS postgres
COPY --from=extension /out /
RUN install -d -o postgres -g postgres /run/pg_bayes

FROM package AS sidecar
RUN ln -s /opt/pg-bayes/dist/bridge/cli/main.js /usr/local/bin/pg-bayes
# The postgres image's user, who must be able to open the socket.
USER 999:999
CMD ["pg-bayes", "serve"]
