#!/usr/bin/env bash
# Builds the Debian packages in a copy of the source: a library for each PostgreSQL, and the sidecar.
set -euo pipefail

usage() {
  echo "Usage: npm run package -- [--out FOLDER]    (default: build/packages)" >&2
  exit "$1"
}

root=$(cd "$(dirname "$0")/../.." && pwd)
out=$root/build/packages
while [ $# -gt 0 ]; do
  case $1 in
    --out) out=${2:-} && shift ;;
    --out=*) out=${1#--out=} ;;
    -h | --help) usage 0 ;;
    *) usage 2 ;;
  esac
  [ -n "$out" ] || usage 2
  shift
done
# npm runs a script in the package's folder, not where it was typed.
out=$(cd "${INIT_CWD:-.}" && mkdir -p -- "$out" && realpath -- "$out")

bash "$root/scripts/setup.sh" --packages
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/source"
cd "$root"
cp -r --parents debian Makefile package.json package-lock.json README.md docs systemd dist bridge/extension sql/schema "$work/source"
cd "$work/source"
find bridge \( -name '*.o' -o -name '*.so' \) -delete
# By default, the versions whose headers are installed.
with_headers=$(while read -r version; do [ ! -d "/usr/include/postgresql/$version/server" ] || echo "$version"; done <debian/pgversions)
export PG_SUPPORTED_VERSIONS=${PG_SUPPORTED_VERSIONS:-$with_headers}
pg_buildext updatecontrol >&2
dpkg-buildpackage --build=binary --no-sign >&2

for file in "$work"/*.deb; do
  mv "$file" "$out"
  echo "$out/${file##*/}"
done
