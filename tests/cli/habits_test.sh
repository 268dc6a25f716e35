#!/usr/bin/env bash
# The flags of zstd, xz and gzip.
# shellcheck source=helpers.sh
source "$(dirname "$0")/helpers.sh"

test_each_spelling_gives_its_level() {
    local flags meant
    ktz-sample text 3000 >in
    cat in in in >>in2 && ktz-sample records 5000 >>in2 && mv in2 in
    while IFS='|' read -r flags meant; do
        # shellcheck disable=SC2086 # several flags
        [[ -e $meant.ktz ]] || ktz $meant -o "./$meant.ktz" in
        # shellcheck disable=SC2086
        ktz -c $flags | cmp - "./$meant.ktz" || fail "'$flags' is not '$meant'"
    done <<'CASES'
-0 in|-1
--fast=5 in|-1
-10 in|-9
--ultra -22 in|-9
-12k in|-9
-kq20 in|-9
-k19 in|-9
-T0 -13 in|-9
-k in -14|-9
-1 -3 in|-3
in -k -1 -2|-2
-1k2 in|-2
-19 --fast in|-1
-T2 -1 in|-1
-T0k1e in|-2
-19T0q in|-9
in --check crc32 --auto-threads=logical --check -1|-1
-9e in|-9
-e in|-6
-e1 in|-2
-2e in|--method=lz-vf -3
--extreme -7 in|-8
--method=vf -e in|-9
--method=vf-kt -e in|--method=vf-kt
-n --no-name --check --check=crc64 -C crc32 -Q --size-hint=9 --format=auto --no-adjust in|-6
--block-size=4KiB in|--block=4K
CASES
    # The comparisons above can fail only if the levels differ on this input.
    expect_equal "$(cksum ./-{1,2,6,8,9}.ktz | cut -d' ' -f1 | sort -u | wc -l)" 5
}

test_extreme_keeps_the_guard_of_the_top_levels() {
    seq 1000000 7 1200000 >counters
    ktz -7e counters
    ktz -8c counters | cmp - counters.ktz
    (($(size_of counters.ktz) < $(ktz -8c --method=vf counters | wc -c)))
}

test_a_promise_that_ktz_does_not_keep_is_refused() {
    local flag
    echo data >in
    for flag in --rsyncable --adapt --adapt=min=3,max=9 -N --name --no-check --check=none -Csha256 \
        --ignore-check --pass-through --format=gzip -Fxz --patch-from=old -Ddict -B1M --filelist \
        --files0 --output-dir-flat --lzma2=dict=1G --x86 --robot --exclude-compressed \
        --auto-threads=physical; do
        expect_status 2 ktz "$flag" in
        expect_message "^ktz: -.* is not supported: ktz"
    done
    for flag in none sha256; do
        expect_status 2 ktz --check "$flag" in
        expect_message "^ktz: --check=$flag is not supported"
    done
    for flag in --fast=x --fast=0 -M0% -M101% -Mlots -Tc -T0x -T0o --threads=0c; do
        expect_status 2 ktz "$flag" in
    done
    expect_files in
}

# The new options share their first letters with these.
test_the_abbreviations_of_release_1_keep_their_meaning() {
    ktz-sample text 5000 >in
    ktz --fa --mem=1G --fo --for --k --com --o=in.ktz --su=.x in
    ktz -1c in | cmp - in.ktz
    ktz --u --n --no --no- --st --memlimi 1G in.ktz | cmp - in
    ktz --te in.ktz && ktz --li in.ktz >list && ktz --re in.ktz
    ktz --ou=bits.ktz --met=comb-kt --block- 64 in
    ktz -c --method=comb-kt --block-bits=64 in | cmp - bits.ktz
}

test_digits_after_a_letter_keep_the_meaning_of_release_1() {
    ktz-sample text 5000 >in
    local flag
    for flag in -k12 -k23 -1k123 -c95; do
        expect_status 0 ktz -c --method=comb "$flag" in >out
        expect_message "using level ${flag: -1},"
        ktz -c --method=comb "-${flag: -1}" in | cmp - out
    done
    for flag in -k19 -qk12 '-k12 -3' '-k1 -2'; do
        # shellcheck disable=SC2086 # several flags
        expect_status 0 ktz -c $flag in >out
        expect_silence
    done
}

test_flags_end_at_two_dashes_or_as_posix_has_it() {
    echo a >a && echo b >./-1 && echo c >c
    expect_equal "$(echo input | ktz a -c - -1 c -- -1 | ktz -d | xargs)" "a input c b"
    expect_equal "$(POSIXLY_CORRECT=1 ktz -c a -1 c | ktz -d | xargs)" "a b c"
}

make_tree() {
    mkdir -p tree/{sub/deep,empty} outside
    echo a >tree/a && echo b >'tree/sub/b c' && echo d >tree/sub/deep/.d && echo x >outside/x
}

names_in_tree() {
    find tree outside ! -type d | sort | paste -sd,
}

test_recursion_in_both_directions() {
    make_tree
    cp -r tree original
    expect_status 0 ktz -r --rm tree/
    expect_silence
    local packed='outside/x,tree/a.ktz,tree/sub/b c.ktz,tree/sub/deep/.d.ktz'
    expect_equal "$(names_in_tree)" "$packed"
    expect_status 0 ktz -rf --rm tree
    expect_equal "$(names_in_tree)" "$packed"
    echo plain >tree/plain
    ktz -rt tree
    expect_equal "$(ktz -rlq tree | wc -l)" 3
    expect_equal "$(ktz -rdc tree | xargs)" "a b d"
    expect_status 0 ktz --recursive -d --rm tree
    expect_silence
    rm tree/plain
    diff -r original tree
    expect_status 0 ktz -r tree/empty
    expect_silence
    expect_status 0 ktz -rt tree
    expect_message 'tree: has no file whose name ends in .ktz'
    expect_status 2 ktz -r -o one.ktz tree
    expect_status 2 ktz -r -o one.ktz tree/empty
    expect_message 'found none'
    expect_status 1 ktz tree
    expect_message 'is a directory'
}

test_recursion_stays_in_the_tree_and_goes_on_after_a_failure() {
    make_tree
    ln -s ../outside tree/folder && ln -s ../outside/x tree/link && mkfifo tree/pipe
    expect_status 0 ktz -rf --rm tree
    expect_message 'tree/link: is a symbolic link, and is skipped'
    expect_message 'tree/pipe: is not a regular file'
    expect_equal "$(ls outside)" x
    echo junk >tree/a.ktz
    expect_status 1 ktz -dr tree
    expect_equal "$(<tree/sub/deep/.d)" d
}

test_an_unreadable_directory_fails_the_run() {
    local as_user=()
    if [[ $EUID -eq 0 ]]; then
        need setpriv
        as_user=(setpriv '--bounding-set=-dac_override,-dac_read_search')
    fi
    make_tree
    chmod 0 tree/empty
    expect_status 1 "${as_user[@]}" ktz -r tree
    expect_message 'tree/empty: cannot read: Permission denied'
    [[ -s tree/sub/deep/.d.ktz ]]
}

blocks_of() {
    stat -c %b "$1"
}

test_sparse_reaches_standard_output_where_that_is_safe() {
    { echo start && head -c 1M /dev/zero && echo middle && head -c 1M /dev/zero; } >in
    ktz -1 in
    ktz -dc in.ktz >full
    ktz -dc --sparse in.ktz >holes
    cmp holes in
    { echo first && ktz -dc --sparse in.ktz in.ktz && echo last; } >joined
    cmp joined <(echo first && cat in in && echo last)
    echo first >appended
    ktz -dc --sparse in.ktz >>appended
    cmp appended <(echo first && cat in)
    tr '\0' x <in >old
    ktz -dc --sparse in.ktz 1<>old
    cmp old in
    ktz -dc --sparse in.ktz | cmp - in
    ktz -d --no-sparse --sparse -o later in.ktz
    ktz -dc --sparse --no-sparse in.ktz >none

    truncate -s 1M probe
    (($(blocks_of probe) == 0)) || skip "the file system has no holes"
    local name
    for name in holes joined later; do
        (($(blocks_of $name) * 10 < $(blocks_of full)))
    done
    expect_equal "$(blocks_of none)" "$(blocks_of full)"
}

test_progress_is_shown_without_a_terminal() {
    ktz-sample text 5000 >in
    expect_status 0 ktz -q --progress in
    expect_message '^in \[#{20}\] 100%  4.9 KiB'
    expect_status 0 ktz -t --progress in.ktz
    expect_message '^in.ktz \[#{20}\] 100%'
    expect_status 0 ktz -dc --progress < <(cat in.ktz) >out
    expect_message '^\(stdin\)  4.9 KiB'
    cmp out in
    expect_status 0 ktz -f --progress --no-progress in
    expect_silence
}

test_memory_limits_hold_in_their_direction() {
    ktz-sample text 300000 >in
    local flag
    for flag in -M64K '-M 65536' --memory=64KB --memlimit-compress=64KiB; do
        # shellcheck disable=SC2086 # one has two words
        expect_status 1 ktz -1 $flag in
        expect_message 'needs? .*MiB'
    done
    ktz -1 --memlimit-decompress=64K in
    for flag in -M64K --memlimit-decompress=64K; do
        expect_status 1 ktz -t "$flag" in.ktz
    done
    for flag in -M0 -Mmax -M50% --memlimit=50% --memory=2048MB --memlimit-compress=64K; do
        ktz -t -M64K -M1G "$flag" in.ktz
    done
}

test_single_thread() {
    ktz-sample text 1100000 >in
    expect_status 0 ktz -1v --block=64K -T2 --single-thread in
    expect_message ', 1 thread\)'
    expect_status 0 ktz -1 --block=64K -T1vc in >out
    expect_message ', 1 thread\)'
    cmp out in.ktz
}

test_synchronous_syncs_the_output() {
    echo data >in
    FAULT=fsync:1:5 ktz-faulty -o plain.ktz in
    FAULT=fsync:1:5 expect_status 1 ktz-faulty --synchronous in
    expect_files in plain.ktz
}

run_tests
