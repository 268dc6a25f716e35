#!/usr/bin/env bash
# ktz-tar with damaged archives: errors, healing, random access and salvage.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

# Noise is stored as it is, so member N lies near offset N * 100000 in the archive.
noisy_archive() {
    local number
    if [[ ! -d $SCRATCH/src ]]; then
        mkdir "$SCRATCH/src"
        for number in 0 1 2 3 4; do
            ktz-sample noise 100000 "$number" >"$SCRATCH/src/$number"
        done
        ln "$SCRATCH/src/2" "$SCRATCH/src/link-to-2"
    fi
    [[ -d src ]] || cp -a "$SCRATCH/src" .
    mkdir -p out
    ktz-tar -1 --block=16K -cf a.ktz "$@" src
}

# expect_restored NAME...: exactly these are in out/src, and right.
expect_restored() {
    expect_equal "$(files_in out/src)" "$*"
    expect_equal "$(cd out/src && md5sum "$@")" "$(cd src && md5sum "$@")"
}

test_foreign_and_empty_input() {
    ktz-sample text 5000 >notes
    expect_status 1 ktz-tar -tf notes
    expect_message 'notes: .*not .*ktz'
    ktz -1 notes
    expect_status 1 ktz-tar -tf notes.ktz
    expect_message 'Unrecognized archive format'
    expect_status 1 ktz-tar -x </dev/null
    expect_status 1 ktz-tar -tf absent
}

test_a_truncated_archive() {
    noisy_archive
    head -c 250000 a.ktz >cut.ktz
    expect_status 1 ktz-tar -xf cut.ktz -C out
    expect_message 'src/2: could not be extracted'
    expect_message 'cut.ktz: .*offset [0-9]+'
    expect_message 'nothing after that was read; --salvage'
    expect_restored 0 1
    expect_status 1 ktz-tar -tf cut.ktz >/dev/null
    head -c -1 a.ktz >cut.ktz
    expect_status 1 ktz-tar -tf cut.ktz >/dev/null
    expect_status 1 ktz-tar -t < <(cat cut.ktz) >/dev/null
}

test_a_damaged_member_does_not_replace_a_good_file() {
    noisy_archive
    flip_bit a.ktz 250000
    cp -a src out
    expect_status 1 ktz-tar -xf a.ktz -C out
    expect_message 'a.ktz: .*offset [0-9]+'
    expect_restored 0 1 2 3 4 link-to-2
    expect_status 1 ktz-tar -xf a.ktz -C out --salvage
    expect_restored 0 1 2 3 4 link-to-2
}

test_a_damaged_tar_header_is_reported() {
    noisy_archive --format=ustar
    ktz -dc a.ktz >a.tar
    spoil a.tar 512 10 abab
    ktz -1 a.tar
    expect_status 1 ktz-tar -xf a.tar.ktz -C out
    expect_message 'Damaged tar archive'
    expect_restored 1 2 3 4 link-to-2
}

test_gzip_checksums_are_compared() {
    need gzip
    noisy_archive
    ktz -dc a.ktz >a.tar
    { slice a.tar 0 300000 | gzip -1 && slice a.tar 300000 300000 | gzip -1; } >a.tgz
    expect_status 0 ktz-tar -xC out < <(cat a.tgz && ktz-sample zeros 512)
    expect_restored 0 1 2 3 4 link-to-2
    head -c -3 a.tgz >cut.tgz
    expect_status 1 ktz-tar -tf cut.tgz >/dev/null
    flip_bit a.tgz 450000
    expect_status 1 ktz-tar -xf a.tgz -C out
    expect_message 'a.tgz: gzip: incorrect data check'
}

test_the_index_spares_the_blocks_of_other_members() {
    noisy_archive
    ktz-tar -tvf a.ktz >listing
    ktz-tar -tvf a.ktz --no-index | diff listing -
    spoil a.ktz 1000 280000
    spoil a.ktz 430000 70000
    ktz-tar -tvf a.ktz | diff listing -
    expect_status 0 ktz-tar -xf a.ktz -C out src/3
    expect_restored 3
    expect_status 1 ktz-tar -tf a.ktz --no-index
}

test_parity_heals_any_place_from_a_file_and_a_pipe() {
    noisy_archive --parity=5
    local size offset
    size=$(stat -c %s a.ktz)
    for offset in 0 250000 $((size - 15000)); do
        cp a.ktz hit.ktz
        spoil hit.ktz "$offset" 15000 "$([[ $offset -eq 250000 ]] && echo noise || echo zeros)"
        rm -rf out/src
        expect_status 0 ktz-tar -xf hit.ktz -C out
        [[ $offset -gt 250000 ]] || expect_message healed
        expect_restored 0 1 2 3 4 link-to-2
        rm -r out/src
        expect_status 0 ktz-tar -x -C out < <(cat hit.ktz)
        expect_restored 0 1 2 3 4 link-to-2
        expect_equal "$(ktz-tar -qtf hit.ktz | wc -l)" 7
    done
}

test_salvage_names_what_it_leaves_out() {
    local index
    for index in --threads=2 --no-index; do
        rm -rf out
        noisy_archive "$index"
        spoil a.ktz 250000 4096
        expect_status 1 ktz-tar -x --salvage -C out < <(cat a.ktz)
        expect_message 'src/2: left out'
        expect_message 'src/link-to-2: left out: it is a hard link'
        expect_restored 0 1 3 4
    done
    expect_status 1 ktz-tar -xOf a.ktz --salvage >contents
    cat src/[0134] | cmp - contents
}

test_salvage_with_a_lost_start() {
    noisy_archive
    tail -c +120000 a.ktz >cut.ktz
    expect_status 1 ktz-tar -xf cut.ktz -C out --salvage
    expect_message 'src/0: left out'
    expect_message 'src/1: left out'
    expect_restored 2 3 4 link-to-2
    rm -r out/src
    spoil a.ktz 0 120000
    expect_status 1 ktz-tar -xf a.ktz -C out
    expect_message '--salvage restores'
    expect_status 1 ktz-tar -xf a.ktz -C out --salvage --no-index
    expect_message 'between the start and src/2, members may be lost with their names'
    expect_restored 2 3 4 link-to-2
}

test_salvage_with_dropped_bytes_and_a_lost_end() {
    noisy_archive
    { head -c 95000 a.ktz && head -c 450000 a.ktz | tail -c +110000; } >cut.ktz
    expect_status 1 ktz-tar -xf cut.ktz -C out --salvage
    expect_message 'src/0: left out'
    expect_message 'src/4: left out'
    expect_message 'between src/4 and the end, .*an unknown number of bytes'
    expect_restored 2 3
}

test_salvage_of_what_gnu_tar_wrote_with_a_nested_tar() {
    need tar
    noisy_archive
    tar -cf src/1 -C src 3 4
    tar --sort=name -I 'ktz -1 --block=16K' -cf a.ktz src
    spoil a.ktz 100000 3000
    expect_status 1 ktz-tar -xf a.ktz -C out --salvage
    expect_message "nested archive's members were passed over"
    expect_equal "$(ls out)" src
    expect_restored 2 3 4 link-to-2
}

test_salvage_that_loses_nothing() {
    noisy_archive
    local at
    at=$(block_field a.ktz 9 FileOffset)
    { head -c "$at" a.ktz && echo inserted && tail -c +$((at + 1)) a.ktz; } >hit.ktz
    expect_status 0 ktz-tar -xf hit.ktz -C out --salvage
    expect_message 'passed over, and no member is lost'
    expect_restored 0 1 2 3 4 link-to-2
}

test_salvage_of_a_whole_archive_is_silent() {
    noisy_archive
    expect_status 0 ktz-tar -xf a.ktz -C out --salvage
    expect_silence
    expect_same_tree src out/src
}

run_tests
