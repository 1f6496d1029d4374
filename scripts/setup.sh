#!/usr/bin/env bash
# Installs what is missing, then compiles. A sandbox builds the extension when it starts.
# With --tests, it also installs what only the tests use, where the system offers it; without those, they skip.
# With --packages, it also installs what builds the Debian packages.
set -euo pipefail
cd "$(dirname "$0")/.."

fail() {
  echo "pg-bayes: $*" >&2
  exit 1
}

has() { command -v "$1" >/dev/null; }

missing_packages() {
  local pg_config=${PG_CONFIG:-/usr/lib/postgresql/15/bin/pg_config}
  [ -n "${PG_CONFIG:-}" ] || has "$pg_config" || has apt-get || pg_config=pg_config
  [ -x "$("$pg_config" --bindir 2>/dev/null)/initdb" ] || echo postgresql
  [ -f "$("$pg_config" --includedir-server 2>/dev/null)/postgres.h" ] || echo postgresql-server-dev-15
  has redis-server || echo redis-server
  has make || echo make
  has gcc || echo gcc
  [ -f /usr/include/stdio.h ] || ! has apt-get || echo libc6-dev
}

not_installed() {
  for package; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || echo "$package"
  done
}

missing_test_packages() {
  grep -qs '^VERSION_CODENAME=bookworm' /etc/os-release && { [ "$(id -u)" = 0 ] || has sudo; } || return 0
  not_installed chromium clang docker-compose libclang-rt-14-dev pgbouncer postgresql-15-hypopg
}

missing_packaging_packages() {
  has dpkg-query || fail "the packages can be built only on Debian or a system like it."
  not_installed build-essential debhelper
}

install_packages() {
  has apt-get || fail "install PostgreSQL 15 to 18 with pg_stat_statements and its server headers, Redis, make and gcc," \
    "then run this again. Missing, by Debian's names: $*."
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300)
  if [ "$(id -u)" != 0 ]; then
    has sudo || fail "run this as root, then try again: apt-get install $*"
    apt=(sudo "${apt[@]}")
  fi
  echo "pg-bayes: installing $*" >&2
  "${apt[@]}" update >&2 || echo "pg-bayes: apt-get update failed; trying the package lists as they are" >&2

  local plan
  plan=$(apt-get -s --no-install-recommends install "$@" 2>&1) ||
    fail "this system does not offer $*. Install PostgreSQL 15 to 18 with its server headers and Redis, and set PG_CONFIG."
  # The headers can bring a newer server package with them, and upgrading that restarts its clusters.
  if grep -q '^Inst postgresql-15 \[' <<<"$plan" && grep -q '^15 .* online' <<<"$(pg_lsclusters -h 2>/dev/null)"; then
    fail "installing $* would upgrade and restart your running PostgreSQL. When that suits you, run: apt-get install $*"
  fi
  "${apt[@]}" -y --no-install-recommends install "$@" >&2
}

packages=$(
  missing_packages
  [ "${1:-}" != --tests ] || missing_test_packages
  [ "${1:-}" != --packages ] || missing_packaging_packages
)
# shellcheck disable=SC2086
[ -z "$packages" ] || install_packages $packages

[ node_modules/.package-lock.json -nt package-lock.json ] || npm ci --include=dev --no-audit --no-fund >&2
npm run --silent build >&2
