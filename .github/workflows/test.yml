name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: PostgreSQL ${{ matrix.postgres }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        postgres: [15, 16, 17, 18]
    # Debian 12, where npm test installs what else it needs.
    container:
      image: node:20-bookworm
      options: --init --shm-size=1g
    env:
      DEBIAN_FRONTEND: noninteractive
      PG_CONFIG: /usr/lib/postgresql/${{ matrix.postgres }}/bin/pg_config
    steps:
      - uses: actions/checkout@v4
      - name: Install PostgreSQL from PGDG
        run: |
          git config --global --add safe.directory '*'
          apt-get update
          apt-get install -y --no-install-recommends postgresql-common gnupg
          /usr/share/postgresql-common/pgdg/apt.postgresql.org.sh -y
          apt-get install -y --no-install-recommends postgresql-${{ matrix.postgres }} postgresql-server-dev-${{ matrix.postgres }}
      - run: npm test
      - if: matrix.postgres == 15
        run: npm run lint && npm run typecheck
