#!/bin/sh
# Usage: record.sh COMMIT
# Builds a release and has it rewrite testdata/COMMIT from the made-up files in testdata/given.
# The commands are in record_test.go. Its download comes from the loopback server of oasistest.
# Run it only to record more of a release, never to make a test pass.
set -eu
cd "$(dirname "$0")/../../../.."
source=$(mktemp -d)
trap 'rm -rf "$source"' EXIT
git archive "$1" | tar -x -C "$source"
make -C "$source" build
go test ./internal/dev/compat -count=1 -run "^TestRecord\$/^$1\$" -source "$source"
