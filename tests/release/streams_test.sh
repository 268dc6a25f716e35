#!/usr/bin/env bash
# Release 1 writes the streams that are too large to keep as golden files, and the present programs
# read them. Each case first checks, by docs/format.md, that its stream has the intended shape.
# shellcheck source=release_1.sh
source "$(dirname "$0")/release_1.sh"

readonly KIB=1024 MIB=$((1024 * 1024))
readonly HEADER_SIZE=48 PARITY_KIND=$((0x83)) MASKED_FLAG=4 SOURCE_FLAG=8
readonly VF_METHOD=3 PARITY_FRAME_SIZE=4144

# field FILE OFFSET WIDTH: prints an unsigned little-endian integer.
field() {
    od -An -j "$2" -N "$3" -t "u$3" --endian=little "$1" | tr -d ' '
}

# Prints the offset and the length of each stripe, without its parity, on a line.
list_stripes() {
    local offset=0 size length count
    size=$(stat -c %s "$1")
    while ((offset < size)); do
        if (($(field "$1" $((offset + 5)) 1) == PARITY_KIND)); then
            length=$(field "$1" $((offset + 16)) 4)
            count=$(field "$1" $((offset + 20)) 2)
            echo "$((offset - length)) $length"
            offset=$((offset + (count - 1) * PARITY_FRAME_SIZE))
        fi
        offset=$((offset + HEADER_SIZE + $(field "$1" $((offset + 28)) 4)))
    done
}

# modelled_data SIZE: data of four kinds, with no noise or long repeat for vf to pass over.
modelled_data() {
    local kind
    for kind in text records x86 image; do
        ktz-sample "$kind" $(($1 / 4))
    done
}

# check_vf_tables LEVEL LOG. By docs/format-vf.md, LOG is the least table_log at which every table
# is larger than the level's limit, so a change to any of those limits changes what is decoded.
check_vf_tables() {
    local first_byte
    modelled_data $((2 ** ($2 - 1) + 256 * KIB)) >original
    release_1 ktz "-$1" -o stream original

    expect_equal "$(field stream 6 1) $(($(field stream 23 1) & MASKED_FLAG))" "$VF_METHOD 0"
    first_byte=$(field stream "$HEADER_SIZE" 1)
    expect_equal "level $((7 + (first_byte >> 5))), log $((first_byte & 31))" "level $1, log $2"

    expect_status 0 ktz -d -o decoded stream
    expect_silence
    cmp decoded original
}

test_vf_level_7_with_full_tables() {
    check_vf_tables 7 21
}

test_vf_level_8_with_full_tables() {
    check_vf_tables 8 22
}

test_vf_level_9_with_full_tables() {
    check_vf_tables 9 23
}

test_parity_heals_each_of_three_stripes() {
    local offset length
    ktz-sample noise $((100 * MIB)) >original
    release_1 ktz -1 --block=1M --parity=5 -o stream original
    list_stripes stream >stripes
    expect_equal "$(wc -l <stripes)" 3
    expect_status 0 ktz -t stream
    expect_silence

    # Each stripe loses its first header, a burst of 3%, and some of its parity.
    cp stream damaged
    while read -r offset length; do
        overwrite damaged "$offset" 100
        overwrite damaged $((offset + length / 2)) $((length * 3 / 100))
        overwrite damaged $((offset + length + 5 * PARITY_FRAME_SIZE)) $((8 * KIB))
    done <stripes
    expect_status 3 ktz -t damaged
    ktz -qdc damaged | cmp - original
    ktz -qd < <(cat damaged) | cmp - original
    ktz -q --range=48M:4M damaged | cmp - <(dd if=original bs=1M skip=48 count=4 status=none)
    ktz -q --repair damaged
    cmp damaged stream
}

test_an_archive_opens_by_its_member_index() {
    local number
    mkdir -p tree/folder restored
    for number in $(seq 1000 1999); do
        seq "$number" $((number + 500)) >"tree/folder/file-$number"
    done
    ktz-sample mixed $((3 * MIB)) >tree/large
    ln tree/large tree/second-name
    ln -s folder/file-1000 tree/symbolic
    release_1 ktz-tar -cf archive --block=1M tree
    (($(release_1 ktz -lq archive | awk '{ print $2 }') >= 5)) || fail "the archive has too few blocks"

    ktz-tar -xf archive -C restored
    diff -r --no-dereference tree restored/tree
    [[ restored/tree/large -ef restored/tree/second-name ]] || fail "the hard link is lost"

    # With the first block destroyed, only the member index has all the names and leads past it.
    release_1 ktz-tar -tf archive >names
    overwrite archive "$HEADER_SIZE" 64
    expect_status 1 ktz-tar -tf archive --no-index
    ktz-tar -tf archive | cmp - names
    ktz-tar -xOf archive tree/large | cmp - tree/large
}

# ---- The other way round: release 1 reads what the present programs write. ----

# Three blocks of comb's level 1, the last of which repeats the first.
far_content() {
    ktz-sample text $((2 * MIB))
    ktz-sample abab $((14 * MIB))
    ktz-sample text $((2 * MIB))
}

test_release_1_refuses_far_blocks_by_name() {
    local mode parity
    far_content >original
    for parity in 0 2; do
        ktz --method=comb -1 --parity=$parity -c original >stream
        for mode in -dc -t -l '--repair -c' '--range=17M:1K'; do
            # shellcheck disable=SC2086 # a mode may be several words
            expect_status 1 release_1 ktz $mode stream >output
            expect_message 'unsupported frame \(kind 3,'
            [[ $mode != -dc ]] || cmp -n "$(stat -c %s output)" output original
        done
        # Its salvage counts what it does not know as lost, and gives only zeros for that.
        expect_status 1 release_1 ktz --salvage -c stream >output
        expect_message 'lost [0-9]+ bytes'
        expect_equal "$({ cmp -l output original || true; } | awk '$2 != 0' | wc -l)" 0
    done
}

test_release_1_refuses_maps_by_name() {
    local mode
    ktz-sample text 50000 | gzip >original
    ktz -3 --recompress -c original >stream
    for mode in -dc -t -l '--range=1K:1K'; do
        # shellcheck disable=SC2086 # a mode may be several words
        expect_status 1 release_1 ktz $mode stream >output
        expect_message 'unsupported frame \(kind 4,'
    done
    expect_status 1 release_1 ktz --salvage -c stream >output
    expect_equal "$(tr -d '\0' <output | wc -c)" 0
}

test_release_1_reads_streams_without_references() {
    far_content >original
    ktz --method=comb -1 --long=0 -c original | release_1 ktz -d | cmp - original
    ktz-sample noise $((17 * MIB)) >original
    ktz --method=comb -1 --parity=auto -o stream original
    expect_equal $(($(field stream 23 1) & SOURCE_FLAG)) "$SOURCE_FLAG"
    release_1 ktz -t stream
    release_1 ktz -dc stream | cmp - original
    release_1 ktz --range=9M:1M stream | cmp - <(dd if=original bs=1M skip=9 count=1 status=none)
}

# These are the options that docs/install.md gives.
test_release_1_reads_each_level_with_the_upgrade_options() {
    local options
    mkdir tree
    seq 1 20000 >tree/counter
    ktz-sample text 50000 | gzip >tree/text.gz
    for options in '--method=comb -'{1,2} -{3..6} '--no-recompress -'{7..9}; do
        # shellcheck disable=SC2086 # the options may be several words
        ktz-tar --long=0 $options -cf archive tree
        release_1 ktz-tar -xOf archive tree/text.gz | cmp - tree/text.gz
        release_1 ktz -t archive
    done
}

need_release_1
run_tests
