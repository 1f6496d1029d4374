#!/usr/bin/env bash
# Checks built packages with lintian, and then installs, upgrades and removes them in a clean Debian 12 folder.
# Usage, as root: bash scripts/package/check.sh PACKAGES [FOLDER]
# It needs lintian, debootstrap and iproute2. With FOLDER, the clean system is kept there for the next run.
set -euo pipefail

packages=$(realpath "${1:?give the folder that npm run package has filled}")
work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
clean=${2:-$work/clean}
root=$work/root

# Whatever this starts ends with it.
inside() { unshare --pid --fork --kill-child --mount-proc="$1/proc" chroot "$1" /usr/bin/env -i PATH=/usr/sbin:/usr/bin "${@:2}"; }

lintian --allow-root --fail-on error,warning "$packages"/*.deb
echo 'ok: lintian has no error and no warning'

if [ ! -x "$clean/usr/bin/redis-server" ]; then
  debootstrap --variant=minbase bookworm "$clean" >/dev/null
  printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$clean/usr/sbin/policy-rc.d"
  inside "$clean" DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends postgresql-15 redis-server >/dev/null
fi
cp -a "$clean" "$root"
mkdir "$root/packages"
cp "$packages"/{pg-bayes,postgresql-15-pg-bayes}_*.deb "$(dirname "$0")/life-cycle.sh" "$root/packages"

# Its servers get a loopback of their own, so that they can use the usual ports.
export -f inside
unshare --net bash -c 'ip link set lo up && inside "$0" bash /packages/life-cycle.sh' "$root"
