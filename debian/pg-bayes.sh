#!/bin/sh
exec /usr/lib/pg-bayes/node /usr/lib/pg-bayes/dist/bridge/cli/main.js "$@"
