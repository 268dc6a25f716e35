#!/usr/bin/env bash
# ktz-run with the system's bsdtar, bsdcat and bsdcpio.
# shellcheck source=../cli/helpers.sh
source "$(dirname "$0")/../cli/helpers.sh"

need bsdtar bsdcat bsdcpio

make_tree() {
    mkdir -p data/sub
    ktz-sample text 100000 >data/text
    ktz-sample noise 30000 >data/sub/noise
    ln -s text data/link
}

# expect_tree ARCHIVE: as ktz-tar restores it.
expect_tree() {
    ktz -t "$1"
    rm -rf restored && mkdir restored
    ktz-tar -xf "$1" -C restored
    diff -r data restored/data
}

test_bsdtar_reads_files_pipes_and_fifos() {
    make_tree
    ktz-tar -cf backup data
    mkdir file pipe fifo
    expect_status 0 ktz-run bsdtar -xf backup -C file
    expect_silence
    dd if=backup bs=3 status=none | ktz-run bsdtar -xf - -C pipe
    ktz-run bsdtar -xf <(cat backup) -C fifo
    diff -r data file/data && diff -r data pipe/data && diff -r data fifo/data
    ktz-run bsdtar -xqOf - data/text <backup | cmp - data/text
    [[ $(ktz-run bsdtar -tvvf backup) == *'Compression: ktz'* ]]
    ktz-run bsdtar -czf copy.tgz @backup
    expect_equal "$(tar -tzf copy.tgz)" "$(ktz-tar -tf backup)"
}

test_bsdtar_writes_by_the_suffix() {
    make_tree
    expect_status 0 ktz-run bsdtar -caf auto.tar.ktz data
    expect_silence
    expect_tree auto.tar.ktz
    ktz-run bsdtar -cf plain.tar.ktz -C "$PWD" --format=gnutar data
    expect_tree plain.tar.ktz
    ktz-run bsdtar -cf data/inside.tar.ktz data 2>log
    [[ $(ktz-tar -tf data/inside.tar.ktz) != *inside* ]]
}

test_options_come_from_ktz_run_and_from_the_program() {
    make_tree
    ktz-run -o level=1 --options=parity=7 bsdtar -cf ours.ktz data
    expect_equal "$(ktz -lq ours.ktz | awk '{ print $6, $7 }')" "7% lz-vf"
    ktz-run -o level=1 bsdtar --options ktz:compression-level=7,hdrcharset=UTF-8 -cf its.ktz data
    expect_equal "$(ktz -lq its.ktz | awk '{ print $6, $7 }')" "none vf"
    ktz-run bsdtar --options ktz:block=4K,ktz:long -cf long.ktz data
    ktz-run bsdtar --options ktz:block=4K,ktz:long=1G -cf sized.ktz data
    cmp long.ktz sized.ktz
    TAR_WRITER_OPTIONS=ktz:parity=3 ktz-run bsdtar -cf env.ktz data
    expect_equal "$(ktz -lq env.ktz | awk '{ print $6 }')" 3%

    expect_status 1 ktz-run bsdtar --options ktz:level=77 -cf bad.ktz data
    expect_message 'ktz: .*level'
    expect_status 1 ktz-run bsdtar --options ktz:level=3 -cf bad.tar data
    expect_message 'not written with it'
    KTZ_RUN_OPTIONS=levle=3 expect_status 1 ktz-run bsdtar -cf bad.ktz data
    expect_message "unknown option 'levle'"
    [[ ! -e bad.ktz && ! -e bad.tar ]]
}

test_bsdcat_and_bsdcpio() {
    make_tree
    ktz -c data/text data/sub/noise >both
    gzip -c data/text >text.gz
    ktz </dev/null >empty
    ktz-run bsdcat both empty text.gz data/text | cmp - <(cat data/{text,sub/noise,text,text})
    ktz-run bsdcat <both | cmp - <(cat data/{text,sub/noise})

    find data | ktz-run bsdcpio -o --quiet -H newc -O data.cpio.ktz
    expect_tree data.cpio.ktz
    mkdir file pipe
    (cd file && ktz-run bsdcpio -id --quiet -I ../data.cpio.ktz)
    find data | bsdcpio -o --quiet | ktz | (cd pipe && ktz-run bsdcpio -id --quiet)
    diff -r data file/data && diff -r data pipe/data
}

test_a_failed_write_fails_and_keeps_the_older_archive() {
    make_tree
    ln -s /dev/full full.ktz
    expect_status 1 ktz-run bsdtar -cf full.ktz data
    expect_message 'No space left'
    expect_equal "$(grep -c 'No space left' "$STDERR")" 1
    find data | expect_status 1 ktz-run bsdcpio -o -O full.ktz
    expect_message 'No space left'
    expect_status 1 ktz-run bsdtar -cf nowhere/a.ktz data
    expect_message 'No such file'
    ln -s unmounted/backup link.ktz
    expect_status 1 ktz-run bsdtar -cf link.ktz data
    expect_message 'cannot follow the link'
    [[ -L link.ktz ]]

    echo older >old.ktz
    expect_status 1 bash -c 'trap "" XFSZ; ulimit -f 8; exec ktz-run bsdtar -cf old.ktz data'
    expect_message 'too large'
    expect_equal "$(<old.ktz)" older
    expect_files data full.ktz link.ktz old.ktz
}

test_a_failed_close_is_reported_if_the_program_ignores_it() {
    need cc
    cat >careless.c <<'END'
#include <archive.h>
int main(void)
{
    struct archive *archive = archive_write_new();
    archive_write_set_format_pax(archive);
    const int opened = archive_write_open_filename(archive, "out.ktz");
    archive_write_close(archive);
    archive_write_free(archive);
    return opened;
}
END
    cc careless.c -larchive -o careless
    expect_status 0 ktz-run ./careless
    expect_silence
    ln -sf /dev/full out.ktz
    expect_status 0 ktz-run ./careless
    expect_message '^ktz-run: .*No space left'
}

test_damage_is_reported_or_healed() {
    make_tree
    tar -cf - data | ktz --block=16K >good.ktz
    local size cut
    size=$(size_of good.ktz)
    for cut in 100 $((size / 2)) $((size - 1)); do
        head -c "$cut" good.ktz >cut.ktz
        expect_status 1 ktz-run bsdtar -tf cut.ktz >/dev/null
        expect_message 'truncated|ends'
        expect_status 1 ktz-run bsdtar -tf <(cat cut.ktz) >/dev/null
        expect_status 1 ktz-run bsdcat cut.ktz >/dev/null
    done
    flip_bit good.ktz $((size / 2))
    expect_status 1 ktz-run bsdtar -xOf good.ktz >/dev/null
    expect_message 'offset'

    ktz-tar --parity=20 -cf parity.ktz data
    head -c 1024 /dev/zero | overwrite parity.ktz 0
    expect_status 0 ktz-run bsdtar -xOf parity.ktz data/text >text
    expect_message 'healed from parity'
    cmp text data/text
}

test_bsdtar_does_not_append_to_a_ktz_archive() {
    make_tree
    ktz-tar -cf data.ktz data
    cp data.ktz before
    expect_status 1 ktz-run bsdtar -rf data.ktz data/text
    expect_message 'Cannot append to compressed'
    expect_status 1 ktz-run bsdtar -uf data.ktz data/text
    cmp data.ktz before
    expect_status 1 ktz-run bsdtar -rf new.ktz data/text
    [[ ! -s new.ktz ]]
}

# bsdtar opens the archive itself for -r, and gives libarchive only the descriptor.
test_an_archive_that_starts_with_zeros_is_not_taken_for_an_empty_tar() {
    make_tree
    ktz-tar --parity=20 -cf parity.ktz data
    ktz-tar -cf bare.ktz data
    local name
    for name in parity.ktz bare.ktz; do
        head -c 1024 /dev/zero | overwrite $name 0
        cp $name before
        expect_status 1 ktz-run bsdtar -rf $name data/text
        cmp $name before
    done
    expect_status 1 ktz-run bsdtar -tf - <bare.ktz
    ktz-run bsdtar -xOf - data/text <parity.ktz 2>log | cmp - data/text
}

test_a_listing_skips_the_data_of_large_members() {
    ktz-sample noise 1000000 >large
    echo last >small
    tar -cf - large small | ktz --block=32K >both.ktz
    flip_bit both.ktz 600000
    expect_equal "$(ktz-run bsdtar -xOf both.ktz small)" last
}

# outcome COMMAND...: its output, messages and status.
outcome() {
    "$@" 2>&1 || echo "status $?"
}

test_other_formats_are_as_before() {
    make_tree
    local name
    for name in a.tar a.tar.gz a.tar.zst a.7z a.cpio; do
        ktz-run bsdtar -caf "$name" data
        expect_status 1 ktz -t "$name"
    done
    bsdtar -cf stock.tar data
    cmp stock.tar a.tar
    bsdtar -caf a.zip data
    head -c 20000 a.tar >short.tar
    printf abc >tiny
    : >empty
    for name in a.* short.tar tiny empty data/text data missing /dev/null; do
        expect_equal "$(outcome ktz-run bsdtar -tvvf "$name")" "$(outcome bsdtar -tvvf "$name")"
        # 7zip cannot be read from a pipe, and the message that says so differs.
        [[ -f $name && $name != a.7z ]] || continue
        expect_equal "$(outcome ktz-run bsdtar -tvvf - < <(cat "$name"))" \
            "$(outcome bsdtar -tvvf - < <(cat "$name"))"
    done
    ktz-run bsdtar -rf a.tar tiny
    expect_equal "$(tar -xOf a.tar tiny)" abc
}

test_a_filter_that_the_program_chose_is_kept() {
    make_tree
    ktz-run bsdtar -czf gzip.ktz data
    gzip -t <gzip.ktz
    [[ $(ktz-run bsdtar -tvvf gzip.ktz) == *'Compression: gzip'* ]]
    ktz-run bsdtar --use-compress-program ktz -cf once.ktz data
    ktz -dc once.ktz | tar -xOf - data/text | cmp - data/text
    ktz-run bsdtar --use-compress-program 'ktz -d' -xOf once.ktz data/text | cmp - data/text
}

test_children_inherit_the_plugin_but_not_libarchive() {
    make_tree
    expect_status 0 ktz-run sh -c 'bsdtar -cf a.ktz data && ktz-run bsdtar -tf a.ktz' >list
    expect_silence
    expect_equal "$(<list)" "$(ktz-tar -tf a.ktz)"
    LD_PRELOAD=libm.so.6 ktz-run sh -c 'cat /proc/self/maps' >maps
    grep -q libktz-preload maps && grep -q 'libm\.' maps
    expect_status 1 grep -E 'libarchive|libktz-plugin' maps
    ktz-run ktz-tar -cf b.ktz data
    expect_tree b.ktz
}

test_exit_statuses() {
    expect_status 42 ktz-run sh -c 'exit 42'
    expect_equal "$(ktz-run -- printf '%s,' -o --help 'a b')" "-o,--help,a b,"
    expect_status 127 ktz-run no-such-program
    : >plain
    expect_status 126 ktz-run ./plain
    expect_status 2 ktz-run
    expect_status 2 ktz-run -o level=77 true
    expect_status 2 ktz-run -o salvage true
    cp "$KTZ_BUILD/bin/ktz-run" alone
    expect_status 125 ./alone true
    expect_message 'cannot find libktz-preload'
}

test_a_program_with_its_own_libarchive_is_refused() {
    need cc pkg-config
    printf '#include <archive.h>\nint main(void) { return archive_read_free(archive_read_new()); }' >own.c
    cc own.c -l:libarchive.a -o own 2>log || missing "libarchive.a does not link: $(<log)"
    expect_status 125 ktz-run ./own
    expect_message 'its own copy of libarchive'
    expect_status 0 ktz-run -f ./own
}

test_a_program_that_gains_privileges_is_refused() {
    need setfattr setpriv
    [[ $EUID -eq 0 ]] || skip "only root can give a file capabilities"
    cp "$KTZ_BUILD/bin/ktz-run" . && cp /bin/true capable && cp /bin/true set-id
    chmod a+rx . ktz-run capable set-id && chmod u+s set-id
    # This is cap_wake_alarm=ep.
    setfattr -n security.capability -v 0x0100000200000000000000000800000000000000 capable ||
        skip "the file system keeps no capabilities"
    local as_user=(setpriv --reuid=65534 --regid=65534 --clear-groups)
    expect_status 125 "${as_user[@]}" ./ktz-run ./capable
    expect_message 'has file capabilities'
    expect_status 125 "${as_user[@]}" ./ktz-run ./set-id
    expect_message 'changes its user'
}

# As a Python wheel has it: under another name, and loaded for one module alone.
test_a_renamed_libarchive_is_left_to_itself() {
    need python3
    local library
    library=$(ldd "$(command -v bsdtar)" | awk '$1 ~ /^libarchive/ { print $3 }')
    LC_ALL=C sed 's/libarchive\.so\.13/libprivate.so.13/' "$library" >libprivate.so.13
    echo text >file && tar -cf a.tar file
    ktz-run python3 -c '
import ctypes
library = ctypes.CDLL("./libprivate.so.13")
library.archive_read_new.restype = ctypes.c_void_p
archive = ctypes.c_void_p(library.archive_read_new())
library.archive_read_support_format_all(archive)
assert library.archive_read_open_filename(archive, b"a.tar", 512) == 0
assert "libktz-plugin" not in open("/proc/self/maps").read()'
}

run_tests
