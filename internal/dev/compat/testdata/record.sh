#!/bin/sh
# Builds the first release and has it rewrite testdata/release from the made-up files in testdata/given.
# The commands are in record_test.go. Its download comes from the loopback server of oasistest.
# Run it only to record more of the release, never to make a test pass.
set -eu
cd "$(dirname "$0")/../../../.."
release=$(mktemp -d)
trap 'rm -rf "$release"' EXIT
git archive ecc962c | tar -x -C "$release"
make -C "$release" build
go test ./internal/dev/compat -count=1 -run '^TestRecord$' -release "$release"
