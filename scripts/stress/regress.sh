#!/usr/bin/env bash
# Builds PostgreSQL with assertions from an unpacked upstream source folder, and runs its regression suite with
# pg_bayes loaded. The server stays in SOURCE/installed, for PG_CONFIG.
set -euo pipefail
[ -x "${1:-}/configure" ] || {
  echo "usage: $0 SOURCE, an unpacked postgresql-*.orig.tar.bz2 from apt-get source" >&2
  exit 2
}
extension=$(cd "$(dirname "$0")/../../bridge/extension" && pwd)
cd "$1"
prefix=$PWD/installed

if [ ! -x "$prefix/bin/pg_config" ]; then
  ./configure -q --prefix="$prefix" --enable-cassert --with-icu --without-readline --without-zlib CFLAGS=-O1
  make -s -j"$(nproc)"
  for part in contrib/{pg_stat_statements,auto_explain,postgres_fdw,citext} .; do make -s -C "$part" install; done
fi
mkdir -p pg_bayes
make -s -C pg_bayes -f "$extension/Makefile" PG_CONFIG="$prefix/bin/pg_config"
echo "shared_preload_libraries = '$PWD/pg_bayes/pg_bayes'" >pg_bayes/regress.conf

# The server refuses to run as root.
as_user=()
if [ "$(id -u)" = 0 ]; then
  chown -R nobody .
  as_user=(runuser -u nobody --)
fi
"${as_user[@]}" make -s check TEMP_CONFIG="$PWD/pg_bayes/regress.conf"
