#!/usr/bin/env bash
# What check.sh runs inside the clean folder. systemd does not run there, so the sidecar is started as its unit says.
set -euo pipefail
cd /packages
export DEBIAN_FRONTEND=noninteractive PGHOST=/run/postgresql PGDATABASE=shop

sql() { runuser -u postgres -- psql -XqAt -v ON_ERROR_STOP=1 -c "$1"; }
bayes() { runuser -u bayes -- env REDIS_URL=redis://127.0.0.1 PG_BAYES_SOCKET=/run/pg_bayes/sidecar.sock pg-bayes "$@"; }
unit() { sed -n "s/^$1=//p" /lib/systemd/system/pg-bayes.service; }
apt() { apt-get -qq "$@" >/dev/null; }

expect() {
  [ "$2" = "$3" ] || { echo "FAILED: $1: got \"$2\", and not \"$3\"" && exit 1; }
  echo "ok: $1"
}

start_sidecar() {
  install -d -m "$(unit RuntimeDirectoryMode)" -o "$(unit User)" -g "$(unit Group)" "/run/$(unit RuntimeDirectory)"
  # shellcheck disable=SC2046
  setpriv --reuid "$(unit User)" --regid "$(unit Group)" --clear-groups \
    env $(unit Environment) $(grep '^[A-Z]' /etc/default/pg-bayes) $(unit ExecStart) >/tmp/sidecar.log 2>&1 &
  sidecar=$!
  timeout 60 sh -c 'sleep 1; until grep -qx ready /tmp/sidecar.log; do sleep 0.2; done' || { cat /tmp/sidecar.log && exit 1; }
}
stop_sidecar() { kill "$sidecar" && wait "$sidecar"; }

# Stock takes the four columns to be independent, and so probes an index for each of 2,000 customers.
QUERY='SELECT count(*) FROM customer c JOIN orders o ON o.customer = c.id WHERE (a, b, c, d) = (1, 1, 1, 1)'
join_method() { sql "SET pg_bayes.timeout = '10s'; EXPLAIN $QUERY" | grep -oE 'Nested Loop|(Hash|Merge) Join'; }

expect 'there is no compiler and no Node' "$(command -v cc gcc clang make node npm || true)" ''
pg_ctlcluster 15 main start
redis-server --save '' --daemonize yes >/dev/null
runuser -u postgres -- createdb shop
sql 'CREATE TABLE customer AS SELECT i AS id, k AS a, k AS b, k AS c, k AS d FROM generate_series(1, 20000) i, mod(i, 10) k;
  CREATE TABLE orders AS SELECT 1 + i % 20000 AS customer FROM generate_series(1, 40000) i;
  CREATE INDEX ON orders (customer); ANALYZE'
rows=$(sql "$QUERY")
expect "stock's plan" "$(join_method)" 'Nested Loop'

apt install ./*.deb
runuser -u postgres -- pg-bayes init
pg_conftool 15 main set shared_preload_libraries 'pg_stat_statements, pg_bayes'
pg_conftool 15 main set pg_bayes.mode shadow
pg_ctlcluster 15 main restart
echo PGDATABASE=shop >>/etc/default/pg-bayes
start_sidecar
sql "$QUERY" >/dev/null
runuser -u postgres -- pg-bayes assess --out /tmp/shop.html --model /tmp/shop.model
bayes rebuild --wait
bayes doctor
expect 'shadow mode keeps the plan' "$(join_method)" 'Nested Loop'
pg_conftool 15 main set pg_bayes.mode on
pg_ctlcluster 15 main reload
sleep 1
expect 'the plan changes' "$(join_method)" 'Hash Join'
# shellcheck disable=SC2016
statuses='const url = new URL(process.argv[1]), headers = { authorization: `Bearer ${url.searchParams.get("token")}` };
  for (const path of ["/", "/metrics", "/queue"]) process.stdout.write(`${(await fetch(url.origin + path, { headers })).status};`)'
expect 'the dashboard answers' "$(/usr/lib/pg-bayes/node --input-type=module -e "$statuses" "$(bayes dashboard)")" '200;200;200;'

# The same files under a later version.
mkdir later
for file in *.deb; do
  dpkg-deb --raw-extract "$file" tree
  sed -i 's/^Version: .*/&+later/' tree/DEBIAN/control
  dpkg-deb --build -Znone tree later >/dev/null
  rm -r tree
done
apt install ./later/*.deb
expect 'both are upgraded' "$(dpkg-query -W pg-bayes postgresql-15-pg-bayes | grep -c +later)" 2
expect 'the running server keeps its plan' "$(join_method) $(sql "$QUERY")" "Hash Join $rows"
stop_sidecar
pg_ctlcluster 15 main restart
start_sidecar
bayes doctor >/dev/null
expect 'so does the restarted one' "$(join_method) $(sql "$QUERY")" "Hash Join $rows"

stop_sidecar
sql "ALTER ROLE bayes SET session_preload_libraries = 'pg_bayes'"
expect "a role's own preload stops the removal" "$(apt remove postgresql-15-pg-bayes 2>&1 | grep -c 'still preloads')" 1
sql 'ALTER ROLE bayes RESET ALL'
echo "shared_preload_libraries = 'pg_stat_statements, pg_bayes' # kept" >/etc/postgresql/15/main/conf.d/pg_bayes.conf
sql "ALTER SYSTEM SET shared_preload_libraries = pg_bayes, pg_stat_statements"
apt purge pg-bayes postgresql-15-pg-bayes
expect 'no file is left' "$(find /usr /etc/default /lib/systemd -name 'pg?bayes*')" ''
expect 'other libraries stay' "$(cat /etc/postgresql/15/main/conf.d/pg_bayes.conf)" "shared_preload_libraries = 'pg_stat_statements' # kept"
expect 'the running server answers' "$(sql "$QUERY")" "$rows"
pg_ctlcluster 15 main restart
sql 'ALTER TABLE orders ADD note text'
expect "the restarted server has stock's plan" "$(join_method) $(sql "$QUERY")" "Nested Loop $rows"
runuser -u postgres -- pg_dump >/dev/null
sql 'DROP EXTENSION pg_bayes'
echo 'ok: it can be dumped, and the extension can still be dropped'
