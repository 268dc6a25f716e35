#!/usr/bin/env bash
# More than 4 GiB through pipes, in memory that could not hold it.
# shellcheck source=helpers.sh
source "$(dirname "$0")/helpers.sh"

readonly MARK=$((2 ** 32 - 50000))

generate() {
    dd if=/dev/zero bs=1M iflag=count_bytes count=$MARK status=none
    cat ending
}

test_past_4_gib() {
    ktz-sample text 200000 >ending
    ulimit -v $((2 * 1024 * 1024))
    generate | ktz -1 -T2 | tee large.ktz | ktz -d -T2 | cksum >sum
    # What `generate | cksum` prints; running that too would cost a third more.
    expect_equal "$(<sum)" '816575071 4295117296'
    expect_equal "$(ktz -lq large.ktz | awk '{ print $4 }')" $((MARK + 200000))
    ktz --range=$MARK: large.ktz | cmp - ending
    ktz --range=4G:100 large.ktz | cmp - <(slice ending 50000 100)
    { cat large.ktz && head -c 100 /dev/zero && cat large.ktz; } >twice.ktz
    ktz --range=$((2 * MARK + 200000)): twice.ktz | cmp - ending
}

run_tests
