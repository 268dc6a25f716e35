#!/usr/bin/env bash
# What an earlier release wrote still decodes, seeks, lists and heals.
# shellcheck source=streams.sh
source "$(dirname "$0")/streams.sh"

# wipe OFFSET LENGTH: in ./stream.
wipe() {
    head -c "$2" /dev/zero | tr '\0' U | dd of=stream seek="$1" oflag=seek_bytes conv=notrunc status=none
}

test_streams_decode() {
    check_streams small
}

test_every_file_is_recorded() {
    expect_equal "$(cd "$STREAMS" && printf '%s\n' *.ktz* | sort)" \
        "$(cut -d ' ' -f 1 "$STREAMS/CHECKSUMS" | sort)"
}

# With the first header gone, only the index leads to the later blocks.
test_block_index_leads_to_a_range() {
    fetch index.ktz
    wipe 8 40
    ktz -dc --range=1500:400 stream | cmp - <(ktz-sample text 2000 | tail -c 500 | head -c 400)
}

test_far_repeats_are_found_through_the_index() {
    fetch far-after-plain.ktz
    ktz -dc --range=2M: stream | cmp - <(ktz-sample text 6000)
    ktz -l stream | grep -q 'reach 1.* GiB, 6000 bytes saved'
}

# With the first block's payload gone, the names can only come from the member index.
test_member_index_lists() {
    local name
    for name in members-pax.ktz members-cpio.ktz; do
        fetch "$name"
        ktz-tar -xOf stream file-33 | cmp - <(ktz-sample text 33 33)
        wipe 48 16
        expect_equal "$(ktz-tar -tf stream)" "$(seq -f file-%g 10 49)"
    done
}

# Extracting by name compares each header with its copy in the index, byte for byte.
test_masked_member_index_gives_the_headers() {
    need tar
    fetch members-masked.ktz
    local names
    names=$(ktz -dc stream | tar -t)
    ktz-tar -xOf stream -T - <<<"$names" | cmp - <(ktz -dc stream | tar -xO)
    wipe 48 16
    expect_equal "$(ktz-tar -tf stream)" "$names"
}

test_parity_heals() {
    local name
    for name in parity.ktz parity-groups.ktz.gz; do
        fetch "$name"
        ktz -t stream
        cp stream original
        wipe 0 12288
        expect_status 3 ktz -t stream
        ktz -q --repair -c stream | cmp - original
    done
}

test_generator_replaces_nothing() {
    cp -r "$STREAMS" copy
    echo changed >copy/stored.ktz
    rm copy/index.ktz
    sed -i '/^stored\.ktz \|^empty\.ktz /d' copy/CHECKSUMS
    rm copy/empty.ktz
    expect_equal "$("$KTZ_SOURCE/tests/golden/generate" copy)" "wrote empty.ktz"
    expect_equal "$(<copy/stored.ktz)" changed
}

run_tests
