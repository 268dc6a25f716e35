#!/usr/bin/env bash
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

readonly MIB=1048576

# Noise fills the entropy's tables, 128 MiB, and a hungry codec runs first. Neither may show in the
# figures of those that come after.
test_peak_memory_is_each_codecs_own() {
    head -c 1M /dev/urandom >data
    head -c 31M /dev/zero >>data
    measure --codecs=zstd:1:long=25,gzip:1 --pipe='small=cat | cat' \
        --pipe='large=dd bs=32M iflag=fullblock | cat' data
    holds "of(\"zstd:1:long=25\") | .compress_peak_bytes > 30 * $MIB and
           .decompress_peak_bytes > 30 * $MIB and .decompress_peak_bytes < 40 * $MIB"
    holds "all(of(\"gzip:1\", \"small\") | .compress_peak_bytes, .decompress_peak_bytes; . < 5 * $MIB)"
    holds "of(\"large\") | .compress_peak_bytes > 32 * $MIB and .decompress_peak_bytes < 5 * $MIB"
}

# Only what a sleep guarantees is asserted: that the wall clock counts it.
test_the_clocks_differ_on_a_sleep() {
    make_text
    local sleeper='--pipe=sleeper=sh -c "cat; sleep 1" | cat'
    measure --codecs=zstd:1 "$sleeper" --clock=wall text
    holds 'of("sleeper").compress_mb_s < 0.049'
    measure --codecs=zstd:1 "$sleeper" --clock=cpu text
    holds 'of("sleeper").compress_mb_s > 0.049'
}

run_tests
