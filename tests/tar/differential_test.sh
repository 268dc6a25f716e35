#!/usr/bin/env bash
# ktz-tar beside GNU tar, on random trees and command lines. KTZ_TEST_SEED and KTZ_TEST_TREES choose
# other seeds, and more of them.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

# compare COMPARISON root|user [TREES]
compare() {
    need tar python3 setfattr setfacl
    [[ $2 == user ]] || need_root
    touch probe
    setfattr -n user.probe probe || skip "the file system has no xattrs"
    setfacl -m u:3000000000:r probe || skip "the file system has no ACLs, or no such ids"
    # The build may be out of an ordinary user's reach.
    install -D -m 755 -t bin "$(command -v ktz-tar)" "$(command -v ktz)"
    PATH=$PWD/bin:$PATH python3 -B "$KTZ_SOURCE/tests/tar/differential/compare.py" "$1" "$2" \
        "${KTZ_TEST_SEED:-1}" "${KTZ_TEST_TREES:-${3:-20}}"
}

test_both_select_the_same_members_as_root() {
    compare select root
}

test_both_select_the_same_members_as_a_user() {
    compare select user
}

test_each_restores_the_archive_of_the_other_as_root() {
    compare restore root
}

test_each_restores_the_archive_of_the_other_as_a_user() {
    compare restore user
}

test_both_store_the_same_members_under_the_same_options() {
    compare create user 6
    mkdir root && cd root && compare create root 6
}

test_both_treat_existing_files_alike() {
    compare overlay user 8
    mkdir root && cd root && compare overlay root 8
}

test_both_find_the_same_differences() {
    compare diff user 6
    mkdir root && cd root && compare diff root 6
}

# ---- Fixed command lines, for what chance does not reach ----

# outcome COMMAND...: its status, whether it printed a message, its total, and what it left in ./a*.
outcome() {
    local status=0 archive
    rm -rf src a a.*
    small_tree
    ktz-sample noise 1000000 >src/big
    "$@" 2>messages || status=$?
    echo "status $status, $([[ -s messages ]] && echo messages || echo silent)"
    sed -n 's/^\(Total bytes written: [0-9]*\).*/\1/p' messages
    for archive in a a.*; do
        [[ ! -e $archive ]] || echo "$(file -b --mime-type "$archive") $(tar -tf "$archive" | xargs)"
    done
}

expect_same_outcome() {
    local ours theirs
    ours=$(outcome ktz-tar --exit-status=gnu -H gnu "$@")
    theirs=$(outcome tar --sort=name -H gnu "$@")
    expect_equal "$*: $ours" "$*: $theirs"
}

test_both_choose_the_same_compressor() {
    need tar file gzip bzip2 xz zstd
    local choice
    for choice in -z -j -J --zstd -Ixz; do
        expect_same_outcome "$choice" -cf a src
    done
    for choice in tar tgz tar.gz tar.bz2 txz tar.zst; do
        expect_same_outcome -caf "a.$choice" src
    done
}

test_both_give_the_same_statuses_and_totals() {
    need tar file gzip
    local growing='head -c 1; echo >>src/big; cat' removing='head -c 1; rm src/sub/b.log; cat'
    expect_same_outcome --totals -czf a src
    expect_same_outcome -Wcaf a.tar src
    expect_same_outcome -czf a src missing
    expect_same_outcome -czf a --ignore-failed-read src missing
    expect_same_outcome -czf a --ignore-failed-read --warning=no-failed-read src missing
    expect_same_outcome -czf nowhere/a src
    expect_same_outcome -cf a -I "$growing" src
    expect_same_outcome -cf a -I "$growing" --warning=no-file-changed src
    expect_same_outcome -cf a -I "$removing" src/big src/sub/b.log
}

run_tests
