#!/usr/bin/env bash
# shellcheck source=../support/harness.sh
source "$(dirname "$0")/../support/harness.sh"

make_tree() {
    mkdir -p tree/sub tree/empty
    seq 1 5000 >tree/text
    head -c 60000 /dev/urandom >tree/sub/noise
    echo odd >$'tree/caf\xe9'
    truncate -s 100K tree/sparse && echo middle >>tree/sparse && truncate -s 200K tree/sparse
    ln tree/text tree/sub/hard
    ln -s ../text tree/sub/soft
    chmod 640 tree/text
    touch -d '2001-02-03 04:05:06.789' tree/text tree/sub
}

listing() {
    (cd "$1" && find . -mindepth 1 -printf '%p %y %m %n %T@ %l\n' | sort)
}

test_a_tree_comes_back_as_it_was() {
    make_tree
    example-backup create tree.ktz tree level=1
    expect_status 0 example-backup verify tree.ktz
    example-backup restore tree.ktz restored
    diff -r --no-dereference tree restored
    expect_equal "$(listing restored)" "$(listing tree)"
    ktz-tar -xOf tree.ktz ./sub/noise | cmp - tree/sub/noise
}

test_a_failed_backup_keeps_the_old_one() {
    make_tree
    echo old >tree.ktz
    expect_status 1 example-backup create tree.ktz missing
    expect_status 1 example-backup create tree.ktz tree level=99
    expect_message "1 to 9"
    (
        trap '' XFSZ
        ulimit -f 8
        expect_status 1 example-backup create tree.ktz tree level=1
        expect_message "too large"
    )
    expect_equal "$(echo ./* .[!.]*) $(<tree.ktz)" "./tree ./tree.ktz .[!.]* old"
}

test_a_failed_restore_fails() {
    make_tree
    example-backup create tree.ktz tree level=1
    head -c -1 tree.ktz >cut.ktz
    expect_status 1 example-backup verify cut.ktz
    (
        trap '' XFSZ
        ulimit -f 8
        expect_status 1 example-backup restore tree.ktz restored
    )
}

test_parity_heals_with_a_message() {
    make_tree
    example-backup create tree.ktz tree level=1,parity=10
    dd if=/dev/zero of=tree.ktz bs=1 seek=9000 count=300 conv=notrunc status=none
    expect_status 0 example-backup restore tree.ktz restored
    expect_message healed
    diff -r --no-dereference tree restored
}

run_tests
