#!/usr/bin/env bash
# Parity, -t, --repair and --salvage.
# shellcheck source=helpers.sh
source "$(dirname "$0")/helpers.sh"

readonly BLOCK=32768

# make_archive FLAG...: 16 blocks, in `good` and in `bad.ktz`.
make_archive() {
    ktz-sample text $((16 * BLOCK)) >in
    ktz -1c --block=$BLOCK "$@" in | tee good >bad.ktz
    SIZE=$(size_of good)
}

# Checks every way of reading bad.ktz, and ends with it repaired.
expect_healing() {
    expect_status 3 ktz -t bad.ktz
    expect_message 'ktz --repair'
    expect_status 0 ktz -dc bad.ktz >out
    expect_message 'warning: .*healed'
    cmp out in
    expect_status 0 ktz -d < <(cat bad.ktz) >out
    cmp out in
    expect_status 0 ktz --repair bad.ktz
    cmp bad.ktz good
}

test_parity_costs_what_was_asked() {
    make_archive
    ktz -1 --block=$BLOCK --parity=5 in
    (($(size_of in.ktz) >= SIZE * 105 / 100 && $(size_of in.ktz) <= SIZE * 1055 / 1000 + 32768))
    expect_status 0 ktz -t in.ktz
    expect_silence
}

test_a_burst_heals_wherever_it_falls() {
    local burst offset kind=zeros
    make_archive --parity=5
    burst=$((SIZE * 4 / 100))
    for offset in 0 1 $((SIZE / 2)) $((SIZE * 93 / 100)) $((SIZE - burst - 1)) $((SIZE - burst)); do
        [[ $kind == zeros ]] && kind=noise || kind=zeros
        ktz-sample $kind $burst | overwrite bad.ktz "$offset"
        expect_healing
    done
}

test_a_cut_end_heals() {
    make_archive --parity=5
    truncate -s $((SIZE * 98 / 100)) bad.ktz
    expect_healing
}

test_scattered_sectors_heal() {
    local sector
    ktz-sample noise 2000000 >in
    ktz -1c --parity=5 in | tee good >bad.ktz
    for sector in 0 97 98 311 500; do
        head -c 4096 /dev/zero | overwrite bad.ktz $((sector * 4096))
    done
    expect_healing
}

test_a_tiny_archive_heals() {
    echo data >in
    ktz -c --parity=5 in | tee good >bad.ktz
    flip_bit bad.ktz 0
    expect_healing
    flip_bit bad.ktz $(($(size_of good) - 1))
    expect_healing
}

test_joined_and_padded_streams_heal() {
    make_archive --parity=5
    { cat bad.ktz bad.ktz && head -c 777 /dev/zero; } >good
    cat in in >twice && mv twice in
    cp good bad.ktz
    flip_bit bad.ktz 1000
    flip_bit bad.ktz $((SIZE + 2))
    expect_healing
}

test_an_unreadable_sector_is_damage() {
    make_archive --parity=5
    export BAD_SECTOR=$((SIZE / 2 & ~4095))
    expect_status 3 ktz-faulty -t bad.ktz
    expect_status 0 ktz-faulty -d bad.ktz
    cmp bad in
    ktz-faulty -q --repair -o mended bad.ktz
    cmp mended good

    make_archive
    expect_status 1 ktz-faulty -dc bad.ktz >out
    expect_message 'offset [0-9]+'
    expect_status 1 ktz-faulty --salvage -c bad.ktz >out
    expect_equal "$(size_of out)" $((16 * BLOCK))
    cmp -i $((12 * BLOCK)) out in
}

test_statuses_of_several_files() {
    make_archive --parity=5
    flip_bit bad.ktz 1000
    expect_status 3 ktz -t bad.ktz good
    expect_status 1 ktz -t bad.ktz in good
    expect_status 3 ktz -qt < <(cat bad.ktz)
    expect_silence
}

test_repair_keeps_attributes_and_spares_a_sound_file() {
    local before
    make_archive --parity=5
    before=$(stat -c '%i %z' bad.ktz)
    expect_status 0 ktz --repair bad.ktz
    expect_silence
    expect_equal "$(stat -c '%i %z' bad.ktz)" "$before"
    flip_bit bad.ktz 1000
    ktz -q --repair < <(cat bad.ktz) | cmp - good
    chmod 440 bad.ktz
    touch -d @1000000000 bad.ktz
    ln -s bad.ktz link
    ktz -q --repair link
    cmp bad.ktz good
    expect_equal "$(stat -c '%a %Y' bad.ktz)" '440 1000000000'
    expect_files bad.ktz good in link
}

test_repair_keeps_extended_attributes() {
    need setfattr getfattr
    make_archive --parity=5
    setfattr -n user.shelf -v 12 bad.ktz || skip "this file system has no extended attributes"
    flip_bit bad.ktz 1000
    ktz -q --repair bad.ktz
    cmp bad.ktz good
    expect_equal "$(getfattr --only-values -n user.shelf bad.ktz)" 12
}

test_repair_changes_nothing_if_it_cannot_mend_all() {
    local flags from to
    for flags in -1 --parity=5; do
        make_archive $flags
        from=$(block_field good 4 FileOffset) to=$(block_field good 13 FileOffset)
        ktz-sample noise $((to - from)) | overwrite bad.ktz "$from"
        cp bad.ktz before
        expect_status 1 ktz -t bad.ktz
        expect_status 1 ktz --repair bad.ktz
        expect_message 'salvage'
        cmp bad.ktz before
        expect_files bad.ktz before good in
        expect_status 1 ktz --salvage -c bad.ktz >out
        cmp -n $((3 * BLOCK)) out in
        cmp -i $((12 * BLOCK)) out in
        rm out
    done
}

# expect_salvage_without BLOCK: all else is at its offset, and that block is zeros and is listed.
expect_salvage_without() {
    local start=$((($1 - 1) * BLOCK))
    cp in wanted
    head -c $BLOCK /dev/zero | overwrite wanted $start
    expect_status 1 ktz -dfq --rm --salvage bad.ktz
    expect_message "lost.* $start\\b"
    cmp bad wanted
    expect_status 1 ktz --salvage < <(cat bad.ktz) >bad
    cmp bad wanted
}

test_salvage_of_a_sound_file_succeeds() {
    make_archive
    expect_status 0 ktz --salvage bad.ktz
    expect_silence
    cmp bad in
}

test_salvage_after_changed_inserted_and_dropped_bytes() {
    local place
    make_archive
    place=$(($(block_field good 5 FileOffset) + 1000))
    flip_bit bad.ktz $place
    expect_salvage_without 5
    expect_status 1 ktz -t --salvage bad.ktz
    expect_message "lost.* $((4 * BLOCK))\\b"
    { head -c $place good && echo inserted && tail -c +$((place + 1)) good; } >bad.ktz
    expect_salvage_without 5
    { head -c $place good && tail -c +$((place + 100)) good; } >bad.ktz
    expect_salvage_without 5
}

test_salvage_after_a_lost_start_or_end() {
    make_archive
    tail -c +1000 good >bad.ktz
    expect_salvage_without 1
    head -c $(($(block_field good 9 FileOffset) + 1000)) good >bad.ktz
    expect_status 1 ktz --salvage -c bad.ktz >out
    expect_message "lost.* $((8 * BLOCK))\\b"
    cmp -n $((8 * BLOCK)) out in
}

test_salvage_is_not_misled_by_a_stored_archive() {
    ktz-sample noise 20000 2 | ktz >inner.ktz
    { ktz-sample noise 1000 3 && cat inner.ktz && ktz-sample noise 200000 4; } >in
    ktz -1c --block=$BLOCK in >bad.ktz
    head -c 100 /dev/zero | overwrite bad.ktz 0
    expect_salvage_without 1
}

test_salvage_that_finds_nothing_replaces_nothing() {
    ktz-sample noise 10000 >bad.ktz
    echo older >bad
    expect_status 1 ktz -f --salvage bad.ktz
    expect_equal "$(<bad)" older
}

test_a_padded_cell_decodes_alone() {
    local cell offset length
    ktz-sample text 100000 >in
    ktz --method=vf --codeword=4K --pad in
    (($(size_of in.ktz) % 4096 == 0))
    for cell in 0 2; do
        offset=$(block_field in.ktz $((cell + 1)) OriginalOffset)
        length=$(block_field in.ktz $((cell + 1)) Original)
        dd if=in.ktz of=cell.ktz bs=4K skip=$cell count=1 status=none
        expect_status 1 ktz -f --salvage cell.ktz
        expect_equal "$(size_of cell)" $((offset + length))
        cmp -i "$offset" -n "$length" cell in
        ktz --salvage --range="$offset:$length" cell.ktz | cmp - <(slice in "$offset" "$length")
    done
}

run_tests
