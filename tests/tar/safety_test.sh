#!/usr/bin/env bash
# ktz-tar when things go wrong, and with archives that mean harm.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

test_unreadable_files_are_named_and_the_rest_is_archived() {
    small_tree
    mkdir src/blind
    touch src/blind/unseen src/z
    give_away
    chmod 0 src/a.txt src/sub/deep
    chmod 444 src/blind
    expect_status 1 unprivileged_tar -1 -cf a.ktz src
    expect_message 'src/a.txt: .*Permission denied'
    expect_message 'src/sub/deep: .*Permission denied'
    expect_message 'src/blind.*Permission denied'
    expect_equal "$(names_in a.ktz)" "src/ src/blind/ src/sub/ src/sub/b.log src/sub/deep/ src/z"
}

# Runs the command while ktz-tar, held up by a full pipe, is part of the way through src/big.
archive_during() {
    rm -rf src
    mkdir src
    ktz-sample noise 2000000 >src/big
    echo rest >src/rest
    echo old >src/a
    ln src/a src/z
    local status=0
    ktz-tar -1c --block=64K --threads=1 --parity=0 src 2>"$STDERR" |
        { dd bs=1 count=1 status=none && "$@" && cat; } >a.ktz || status=$?
    expect_equal "$status" 1
    expect_equal "$(ktz-tar -xOf a.ktz src/big | wc -c)" 2000000
}

rewrite() {
    local name
    for name; do echo new 1<>"$name"; done
}

test_a_file_that_changes_while_it_is_read() {
    archive_during truncate -s 3000000 src/big
    expect_message 'src/big: changed while being read'
    expect_equal "$(ktz-tar -xOf a.ktz src/rest)" rest
    archive_during rewrite src/big src/z
    expect_message 'src/big: changed while being read'
    expect_equal "$(ktz-tar -xOf a.ktz src/z)" new
    archive_during truncate -s 1500000 src/big
    expect_message 'src/big: shrank .* zeros from offset 1500000'
    expect_equal "$(ktz-tar -xOf a.ktz src/rest)" rest
    archive_during rm src/rest
    expect_message 'src/rest: .*No such file'
}

test_the_archive_never_swallows_itself() {
    small_tree
    local expected
    expected=$(ktz-tar -1c src | names_in -)
    expect_status 0 ktz-tar -1 -cf src/self.ktz src
    expect_equal "$(names_in src/self.ktz)" "$expected"
    expect_status 0 ktz-tar -1 -cf src/self.ktz src src/self.ktz
    expect_equal "$(names_in src/self.ktz)" "$expected"
    ktz-tar -1 -cf - src >src/self.ktz
    expect_equal "$(names_in src/self.ktz)" "$expected"
}

test_an_input_is_never_replaced_by_the_archive() {
    small_tree
    ln -s src/a.txt link
    expect_status 1 ktz-tar -cf link src/sub src/a.txt
    expect_message 'both a file to archive and the archive'
    expect_equal "$(<src/a.txt)" one

    ktz-tar -1 -cf a.ktz src
    cp a.ktz before
    expect_status 1 ktz-tar -cf a.ktz a.ktz
    expect_status 1 ktz-tar -cf a.ktz absent
    cmp a.ktz before
}

test_extraction_does_not_replace_the_archive() {
    mkdir src
    touch src/a.ktz
    ktz-tar -1 -cf a.ktz -C src a.ktz
    expect_status 1 ktz-tar -xf a.ktz
    expect_message 'is the archive itself'
    ktz -t a.ktz
}

test_a_private_archive_stays_private() {
    small_tree
    install -m 600 /dev/null a.ktz
    ktz-tar -1 -cf a.ktz src
    expect_equal "$(stat -c %a a.ktz)" 600
}

with_small_disk() {
    (ulimit -f 50 && "$@")
}

test_a_full_disk_leaves_no_partial_archive() {
    mkdir out
    ktz-sample noise 300000 >file
    expect_status 1 with_small_disk ktz-tar -1 -cf out/a.ktz file
    expect_message 'out/a.ktz: .*File too large'
    expect_equal "$(files_in out)" ""
    echo old >out/a.ktz
    expect_status 1 with_small_disk ktz-tar -1 --block=16K -cf out/a.ktz file
    expect_equal "$(files_in out) $(<out/a.ktz)" "a.ktz old"
    expect_status 1 ktz-tar -1 -cf /dev/full file
    expect_message 'No space left'
    expect_status 1 ktz-tar -1c file >/dev/full
}

# LeakSanitizer does not run under a tracer.
traced() {
    ASAN_OPTIONS=$ASAN_OPTIONS:detect_leaks=0 strace -o trace "$@"
}

# call_number CALL PATTERN: which CALL is the first from the line of ./trace that matches. It counts
# as strace's "when" does.
call_number() {
    echo $(($(sed -n "/$2/q; /^$1(/p" trace | wc -l) + 1))
}

test_a_failed_sync_or_close_leaves_no_archive() {
    need_tracing
    small_tree
    mkdir out
    traced -e trace=close,fsync ktz-tar -1 --threads=1 -cf out/a.ktz src
    rm out/a.ktz
    # The archive's close is the first after its sync.
    local fault
    for fault in fsync:when=1 "close:when=$(call_number close ^fsync)"; do
        expect_status 1 traced -e inject="$fault:error=EIO" ktz-tar -1 --threads=1 -cf out/a.ktz src
        expect_message 'out/a.ktz: cannot (sync|close)'
        expect_equal "$(files_in out)" ""
    done
}

test_a_failed_close_leaves_no_member() {
    need_tracing
    mkdir out
    echo new >a
    ln a b
    : >c
    touch -d 2001-01-01 a
    ktz-tar -1 -cf a.ktz a b c
    traced -y -e trace=close ktz-tar --threads=1 -xf a.ktz -C out
    rm out/*
    echo old >out/a
    expect_status 1 traced -e inject="close:when=$(call_number close ktz-partial):error=EDQUOT" \
        ktz-tar --threads=1 -xf a.ktz -C out
    expect_message 'a: cannot close: .*[Qq]uota'
    expect_message 'b: is a hard link to a'
    expect_equal "$(files_in out) $(<out/a)" "a c old"
}

# In a directory that the run has made, the files after the first are written without a name.
make_archive_for_unnamed_files() {
    need_tracing
    need python3
    python3 -c 'import os; os.open(".", os.O_TMPFILE | os.O_WRONLY)' ||
        skip "this file system has no unnamed files"
    mkdir src out
    local name
    for name in a b c d; do
        echo $name >src/$name
    done
    ktz-tar -1 -cf a.ktz src
    traced -y -e trace=close,linkat ktz-tar --threads=1 -xf a.ktz -C out
    grep -q 'linkat(.*, "c", .* = 0' trace || fail "c was not written as an unnamed file"
    diff -r src out/src
    rm -r out/src
}

test_a_failed_close_of_an_unnamed_file_leaves_nothing() {
    make_archive_for_unnamed_files
    expect_status 1 traced -e inject="close:when=$(call_number close 'linkat(.*, "c", '):error=EDQUOT" \
        ktz-tar --threads=1 -xf a.ktz -C out
    expect_message 'src/c: cannot close: .*[Qq]uota'
    expect_equal "$(files_in out/src)" "a b d"
}

test_files_are_restored_where_unnamed_ones_cannot_be_linked() {
    make_archive_for_unnamed_files
    local fault
    for fault in EPERM ENOENT; do
        traced -e inject="linkat:error=$fault" ktz-tar --threads=1 -xf a.ktz -C out
        diff -r src out/src
        rm -r out/src
    done
}

# Every first attempt fails, as it does for an ordinary user before Linux 6.10.
test_an_unnamed_file_is_linked_through_proc_if_need_be() {
    make_archive_for_unnamed_files
    traced -e inject=linkat:error=ENOENT:when=1+2 ktz-tar --threads=1 -xf a.ktz -C out
    grep -q 'linkat(.*/proc/self/fd/.*, "c", .* = 0' trace || fail "c was not linked through /proc"
    diff -r src out/src
}

test_an_unnamed_file_whose_link_fails_is_reported() {
    make_archive_for_unnamed_files
    expect_status 1 traced -e inject="linkat:when=$(call_number linkat 'linkat(.*, "d", ')+:error=ENOSPC" \
        ktz-tar --threads=1 -xf a.ktz -C out
    expect_message 'src/d: cannot create: No space'
    expect_equal "$(files_in out/src)" "a b c"
}

test_an_unnamed_file_replaces_an_earlier_member_only_if_it_is_whole() {
    make_archive_for_unnamed_files
    echo later >new-c
    ktz-sample text 300000 >new-d
    ktz-tar -1 -cf a.ktz --transform='s,^new-,src/,' src new-c new-d
    expect_status 1 with_small_disk ktz-tar -xf a.ktz -C out
    expect_message 'src/d: .*File too large'
    expect_equal "$(files_in out/src) $(<out/src/c) $(<out/src/d)" "a b c d later d"
}

test_a_full_disk_leaves_no_partial_member() {
    mkdir src out
    ktz-sample text 300000 >src/big
    echo new >src/small
    echo old >out/big
    ktz-tar -1 -cf a.ktz -C src big small
    expect_status 1 with_small_disk ktz-tar -xf a.ktz -C out
    expect_message 'big: .*File too large'
    expect_equal "$(files_in out) $(<out/big) $(<out/small)" "big small old new"
    expect_status 1 ktz-tar -xOf a.ktz >/dev/full
    expect_status 1 ktz-tar -tf a.ktz >/dev/full
}

has_files() {
    [[ $(files_in "$1") == *"$2"* ]]
}

# kill_and_check PID: the process must end by the signal.
kill_and_check() {
    local status=0
    kill -TERM "$1"
    wait "$1" || status=$?
    expect_equal "$status" 143
}

test_a_signal_leaves_no_partial_archive() {
    mkdir out
    truncate -s 100G endless
    ktz-tar -1 --format=gnutar -cf out/a.ktz endless &
    wait_until has_files out ktz
    kill_and_check $!
    expect_equal "$(files_in out)" ""
}

test_a_signal_leaves_no_partial_member() {
    mkdir out
    ktz-sample noise 2000000 >big
    ktz-tar -1c --block=64K big >a.ktz
    echo old >out/big
    mkfifo pipe
    ktz-tar -xf pipe -C out --threads=1 &
    exec 3>pipe
    head -c 1500000 a.ktz >&3
    wait_until has_files out partial
    kill_and_check $!
    expect_equal "$(files_in out) $(<out/big)" "big old"
}

# Each line of the input is a member: its name, then "file", "dir" or a symlink's target.
evil_archive() {
    local name kind
    need tar
    while read -r name kind; do
        rm -rf x
        case $kind in
        file) echo evil >x ;;
        dir) mkdir -m 777 x ;;
        *) ln -s "$kind" x ;;
        esac
        tar -P --mtime=@1 --transform="flags=r;s|^x|$name|" -rf evil.tar x
    done
    ktz -1 evil.tar -o evil.ktz
}

guarded_outside() {
    mkdir -p target outside/dir
    echo precious >outside/file
    snapshot outside >before
}

expect_outside_untouched() {
    snapshot outside | diff before -
}

test_no_name_leads_out_of_the_target() {
    guarded_outside
    evil_archive <<EOT
../outside/file file
a/../../outside/new file
.. dir
$PWD/outside/file file
good file
EOT
    expect_status 1 ktz-tar -xf evil.ktz -C target
    expect_message "\.\./outside/file: is not extracted"
    [[ -f target/good && -f target/$PWD/outside/file ]]
    expect_status 1 ktz-tar -xf evil.ktz -C target --strip-components=1
    expect_outside_untouched
}

test_no_symlink_leads_out_of_the_target() {
    guarded_outside
    ln -s ../outside target/there-before
    ln outside/file target/shared
    snapshot outside | sed 's/^\(.\/file f [0-9]* [0-9:]*\) 2/\1 1/' >before
    evil_archive <<EOT
link ../outside
link/file file
link/dir dir
there-before/new file
shared file
to-file $PWD/outside/file
to-file file
to-dir ../outside/dir
to-dir/. dir
swapped/. dir
swapped ../outside/dir
. ../outside
EOT
    expect_status 1 ktz-tar -xpf evil.ktz -C target
    expect_message 'link/file: .*through a symbolic link'
    expect_message 'there-before/new: .*through a symbolic link'
    expect_equal "$(cat target/to-file target/shared | paste -sd' ')" "evil evil"
    [[ -d target/to-dir && ! -L target/to-dir && -L target/swapped ]]
    expect_outside_untouched
}

test_no_hard_link_leads_out_of_the_target() {
    need tar
    guarded_outside
    ln -s ../outside target/link
    echo evil >a
    ln a b
    local original
    for original in ../outside/file "$PWD/outside/file" link/file; do
        tar -P --transform="flags=h;s|^a\$|$original|" -cf evil.tar a b
        expect_status 1 ktz-tar -xf evil.tar -C target
        [[ ! -e target/b ]]
    done
    expect_outside_untouched
}

run_tests
