#!/usr/bin/env bash
# ktz-tar with the other compressors: -z, -j, -J, --zstd, -a and -I.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

test_each_flag_writes_what_its_program_reads() {
    need gzip bzip2 xz zstd tar
    small_tree
    local flag program
    for flag in -z:gzip -j:bzip2 -J:xz --zstd:zstd --lzma:xz -Z:gzip; do
        program=${flag#*:} flag=${flag%:*}
        expect_status 0 ktz-tar -c "$flag" -f a src
        expect_silence
        expect_equal "$("$program" -dc <a | tar -t | xargs)" "$ALL"
        expect_equal "$(names_in a "$flag")" "$ALL"
    done
    ktz-tar czf a.tgz src
    ktz-tar -cz src | cmp - a.tgz
    expect_equal "$(gzip -dc a.tgz | wc -c)" 20480
    expect_equal "$(ktz-tar -c --zstd -b 64 src | zstd -dc | wc -c)" 32768
}

test_the_suffix_chooses_with_a() {
    need file
    small_tree
    local pair
    for pair in tgz:gzip tar.bz2:bzip2 txz:XZ tar.zst:Zstandard 'tar:tar archive'; do
        expect_status 0 ktz-tar -czaf "a.${pair%:*}" src
        expect_silence
        [[ $(file -b "a.${pair%:*}") == *"${pair#*:}"* ]] || fail "a.${pair%:*} is not ${pair#*:}"
    done
    ktz-tar -1caf a.tar.ktz src
    ktz-tar -1caf a.backup src
    ktz -t a.tar.ktz
    cmp a.tar.ktz a.backup
}

test_ktz_under_another_compressors_name_gets_a_warning() {
    small_tree
    expect_status 0 ktz-tar -1cf a.tar.gz src
    expect_message 'a.tar.gz: is written with ktz, although its name says gzip; add -a'
    ktz -t <a.tar.gz
    expect_status 0 ktz-tar -1cf a.tar --warning=no-archive-name src
    expect_silence
}

test_levels_reach_the_filter_and_ktz_options_are_refused() {
    mkdir src
    ktz-sample text 200000 >src/text
    ktz-tar -czf fast -1 src
    ktz-tar -czf best -9 src
    [[ $(size_of best) -lt $(size_of fast) ]]
    GZIP='-n -1' ktz-tar -cz src | cmp - fast
    GZIP=--best ktz-tar -cz src | cmp - best
    expect_status 2 ktz-tar -czf a --parity=5 src
    expect_message 'cannot be used with gzip'
    expect_status 2 ktz-tar -cf a -I gzip -9 src
    expect_status 2 ktz-tar -cf a -I xz -z src
    expect_status 2 ktz-tar -cf a -I '' src
}

test_a_program_runs_in_the_shell_with_our_environment() {
    need gzip zstd
    mkdir src out
    ktz-sample noise 1000000 >src/big
    ktz-tar -I 'zstd -T0' -cf a.zst src
    zstd -qt a.zst
    # shellcheck disable=SC2016 # the shell of -I expands it
    PACKER=gzip ktz-tar --use-compress-program='"$PACKER" -1' -cWf a.gz src
    ktz-tar -I gzip -xf a.gz -C out
    expect_same_tree src out/src
    ktz-tar -I 'ktz -1' -c src | ktz-tar -I ktz -d
    printf '#!/bin/sh\nexec tr a-z n-za-m\n' >rot13
    chmod +x rot13
    ktz-tar -I ./rot13 -cWf a.rot src
    expect_equal "$(names_in a.rot -I ./rot13)" "src/ src/big"
}

test_a_program_that_fails_is_an_error_and_keeps_the_older_archive() {
    mkdir src
    ktz-sample noise 1000000 >src/big
    ktz-tar -czf a src
    cp a older
    local program
    # shellcheck disable=SC2016 # the shell of -I expands it
    for program in no-such-compressor false true 'cat; exit 3' 'cat; kill -9 $$' 'head -c 1000'; do
        expect_status 1 ktz-tar -I "$program" -cf a src
        expect_message "the compressor '.*' (failed|was killed|did not take)"
        cmp a older
    done
    expect_status 2 ktz-tar --exit-status=gnu -I false -cf a src
    expect_status 1 ktz-tar -I no-such-compressor -tf a
    expect_message 'failed with status 127'
    expect_status 1 ktz-tar -I 'gzip -d; false' -tf a >/dev/null
    expect_message 'failed with status 1'
    expect_equal "$(files_in .)" "a older src src/big"
}

test_a_program_that_stops_early_is_an_error_even_if_the_pipe_holds_all() {
    small_tree
    local program
    for program in 'sleep 0.1' 'head -c 1000' '{ head -c 1000; exit 1; } | cat'; do
        expect_status 1 ktz-tar -I "$program" -cf a src
        expect_message 'did not take all of its input'
    done
    expect_status 1 ktz-tar -I 'cat >/dev/null' -cf a src
    expect_message 'wrote nothing'
    [[ ! -e a ]]
}

test_a_full_disk_is_an_error() {
    small_tree
    local flag
    for flag in -z -J -Igzip; do
        expect_status 1 ktz-tar "$flag" -c src >/dev/full
        expect_message 'No space left'
    done
}

test_verification_keeps_a_bad_archive_from_replacing_a_good_one() {
    need sed
    small_tree
    expect_equal "$(ktz-tar -1cWvf a src | grep -c '^Verify src/')" 6
    cp a older
    printf '#!/bin/sh\nexec head -c 3000\n' >cuts
    printf '#!/bin/sh\nexec sed s/three/THREE/\n' >alters
    chmod +x cuts alters
    expect_status 1 ktz-tar -I 'cat | ./cuts' -cWf a src
    expect_message 'could not be read back, so it is not kept'
    cmp a older
    expect_equal "$(expect_status 1 ktz-tar -I ./alters -cWf a src)" "src/sub/deep/c.txt: Contents differ"
    expect_status 2 ktz-tar -cW src
    expect_status 1 ktz-tar -cWf /dev/null src
    expect_message 'needs a regular file'
}

# The times are some 80 microseconds apart, as when a program writes the files one after another.
test_tiny_files_take_no_more_than_with_tar_and_zstd() {
    need python3
    python3 - <<'END'
import os, random
rng, time = random.Random(1), 1700000000 * 10**9
for i in range(5000):
    os.makedirs(f"t/d{i // 200:04d}", exist_ok=True)
    path = f"t/d{i // 200:04d}/f{i:06d}.txt"
    with open(path, "w") as file:
        file.write(f"file {i} {i * 7919 % 10007}\n")
    time += rng.randrange(75000, 85000)
    os.utime(path, ns=(time, time))
END
    ktz-tar -cf a.ktz t
    # This is the peer's size on ext4. It depends on the order in which a directory lists its files.
    [[ $(size_of a.ktz) -le 74500 ]] || fail "the archive has $(size_of a.ktz) bytes"
    expect_equal "$(ktz-tar -df a.ktz)" ""
}

test_an_appended_archive_is_not_passed_over_in_silence() {
    small_tree
    local name
    for name in a.tgz a.tar; do
        ktz-tar -caf "one-$name" src/a.txt
        ktz-tar -caf "two-$name" src/sub/b.log
        cat "one-$name" "two-$name" >"$name"
        expect_equal "$(expect_status 0 ktz-tar -tf "$name")" src/a.txt
        expect_message 'another archive follows its end'
        expect_equal "$(expect_status 0 ktz-tar -itf "$name" | xargs)" "src/a.txt src/sub/b.log"
        expect_silence
    done
}

test_zstd_gets_a_checksum() {
    need zstd
    small_tree
    ktz-sample noise 300001 >src/noise
    local options
    for options in -Hpax -Hcpio '-b1 --threads=2'; do
        # shellcheck disable=SC2086 # there may be two words
        ktz-tar --zstd $options -cf a.zst src
        [[ $(zstd -l a.zst) == *XXH64* ]]
        zstd -qt a.zst
    done
    spoil a.zst 200000 10
    expect_status 1 ktz-tar -tf a.zst >/dev/null
}

run_tests
