#!/usr/bin/env bash
# The golden streams that are too slow for sanitizers.
# shellcheck source=streams.sh
source "$(dirname "$0")/streams.sh"

test_streams_decode() {
    check_streams large
}

run_tests
