#!/usr/bin/env bash
# What goes into an archive comes out the same, also with other tars.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

rich_tree() {
    small_tree
    ktz-sample mixed 200000 >src/data
    : >src/empty
    ln src/data src/sub/hard
    ln src/data src/third
    ln -s ../a.txt src/sub/link
    ln -s /nowhere src/dangling
    mkfifo src/fifo
    mkdir src/closed src/sticky
    echo inside >src/closed/file
    chmod 4750 src/a.txt
    chmod 400 src/closed/file
    chmod 555 src/closed
    chmod 1777 src/sticky
    if [[ $EUID -eq 0 ]]; then
        chown -h 1234:4321 src/sub/b.log src/sub/link src/sub/deep
    fi
    touch -h -d '2001-02-03 04:05:06.123456789' src/data src/sub/link src/sub src/closed
}

test_each_format_keeps_the_tree() {
    rich_tree
    local format times
    for format in pax gnutar ustar cpio; do
        mkdir "$format" "$format-piped"
        times=$([[ $format == pax ]] && echo %T@ || echo %Ts)
        expect_status 0 ktz-tar -1 -cf "$format.ktz" --format="$format" src
        expect_silence
        expect_status 0 ktz-tar -xpf "$format.ktz" -C "$format"
        expect_silence
        expect_same_tree src "$format/src" "$times"
        ktz-tar -1 -cf - --format="$format" src | ktz-tar -xpf - -C "$format-piped"
        expect_same_tree src "$format-piped/src" "$times"
    done
}

test_both_codecs_and_any_threads_give_one_archive() {
    rich_tree
    ktz-tar -cf one.ktz --block=32K --threads=1 src
    ktz-tar -cf three.ktz --block=32K -T 3 src
    cmp one.ktz three.ktz
    mkdir out
    ktz-tar -7 -c src | ktz-tar -xp -C out
    expect_same_tree src out/src
}

test_extracting_again_restores_directory_times() {
    small_tree
    touch -d 2001-01-01 src src/sub
    ktz-tar -1 -cf a.ktz src
    cp -a src expected
    echo changed >src/sub/b.log
    rm -r src/sub/deep src/a.txt
    echo file >src/sub/deep
    mkdir src/a.txt
    ktz-tar -xf a.ktz
    expect_same_tree expected src
}

test_other_tars_read_ours_and_we_theirs() {
    need tar bsdtar gzip
    rich_tree
    ktz-tar -1 -cf ours.ktz src
    mkdir gnu bsd from-gnu from-gzip from-newc
    expect_status 0 tar -I ktz -xpf ours.ktz -C gnu
    expect_silence
    expect_same_tree src gnu/src
    ktz -dc ours.ktz | bsdtar -xpf - -C bsd
    expect_same_tree src bsd/src
    diff <(ktz-tar -tvf ours.ktz | tr -s ' ') <(tar -I ktz -tvf ours.ktz | tr -s ' ')

    tar -I 'ktz -1' --format=posix -cf gnu.ktz src
    ktz-tar -xpf gnu.ktz -C from-gnu
    expect_same_tree src from-gnu/src
    tar -czf - src | ktz-tar -xzpf - -C from-gzip
    expect_same_tree src from-gzip/src %Ts
    bsdtar --format=newc -cf - src | ktz -1 | ktz-tar -xp -C from-newc
    expect_same_tree src from-newc/src %Ts
}

test_zip_and_7zip_plain_and_compressed() {
    need bsdtar
    small_tree
    echo text >src/größe
    local file
    bsdtar --format=zip -cf a.zip src
    bsdtar --format=7zip -cf a.7z src
    ktz -1 a.zip a.7z
    for file in a.zip a.7z a.zip.ktz a.7z.ktz; do
        mkdir "out-$file"
        LC_ALL=C ktz-tar -xf "$file" -C "out-$file"
        diff -r src "out-$file/src"
    done
}

test_sparse_files_stay_sparse() {
    mkdir src out
    truncate -s 9G src/hole
    ktz-sample text 5000 >src/ends-in-hole
    truncate -s 3M src/ends-in-hole src/islands
    spoil src/islands 1000000 5000 text
    spoil src/islands 3145000 728 text
    [[ $(du -sk src | cut -f1) -lt 1000 ]] || skip "the file system has no holes"
    ktz-tar -1 -cf a.ktz src
    [[ $(ktz -dc a.ktz | wc -c) -lt 100000 ]]
    ktz-tar -xf a.ktz -C out
    [[ $(du -sk out | cut -f1) -lt 1000 ]]
    expect_equal "$(stat -c %s out/src/hole)" $((9 << 30))
    local name
    for name in ends-in-hole islands; do
        cmp "src/$name" "out/src/$name"
        ktz-tar -xOf a.ktz "src/$name" | cmp - "src/$name"
    done
    ktz-tar -1 -c --format=gnutar src/islands | ktz-tar -xO | cmp - src/islands
}

attributes_of() {
    (cd "$1" && getfattr -h -d -e hex -m '^user\.' src src/a.txt src/sub && getfacl -n src/a.txt src/sub src/sub/b.log)
}

test_xattrs_and_acls() {
    need setfattr setfacl tar
    small_tree
    setfattr -n user.note -v 0x000a01ff src/a.txt || skip "the file system has no xattrs"
    setfacl -m u:1234:r-x src/a.txt || skip "the file system has no ACLs"
    setfacl -m g:4321:rwx,d:u:1234:rw- src/sub
    setfattr -n user.empty src/sub
    mkdir gnu out bare
    ktz-tar -1 -c src | ktz -d | tar --xattrs --acls -xp -C gnu
    diff <(attributes_of .) <(attributes_of gnu)

    setfattr -n 'user.odd 100%41=é' -v x src
    ktz-tar -1 -cf a.ktz src
    ktz-tar -xpf a.ktz -C out
    diff <(attributes_of .) <(attributes_of out)
    ktz-tar -xpf a.ktz -C bare --no-xattrs --no-acls
    expect_equal "$(getfattr -m '^user\.|acl' bare/src/a.txt)" ""
}

test_names_keep_their_bytes_under_any_locale() {
    local name format writer reader
    mkdir src
    for name in $'latin1-\xe9' $'composed-\xc3\xa9' $'composed-e\xcc\x81' $'new\nline' $'\e[31m' \
        'back\slash' ' space ' $'half-\xed\xa0\xbd\xed\xb8\x80' $'kelvin-\xe2\x84\xaa' \
        "$(printf '\xff%0120d' 0)"; do
        echo "$name" >"src/$name"
        ln "src/$name" "src/z-$name"
        ln -s "$name" "src/link-$name"
    done
    for format in pax gnutar cpio; do
        for writer in C C.UTF-8; do
            expect_status 0 env LC_ALL=$writer ktz-tar -1 -cf "$writer.ktz" --format=$format src
            expect_silence
        done
        cmp C.ktz C.UTF-8.ktz
        for reader in C C.UTF-8; do
            mkdir "$format-$reader"
            expect_status 0 env LC_ALL=$reader ktz-tar -xf C.ktz -C "$format-$reader"
            expect_silence
            expect_same_tree src "$format-$reader/src" %Ts
        done
    done
    expect_equal "$(ktz-tar -xOf C.ktz $'src/latin1-\xe9')" $'latin1-\xe9'
}

test_listings_escape_what_is_not_text() {
    touch $'a\nb' $'c\e[0m' $'d\xff' 'é'
    ktz-tar -1 -cf z.ktz $'a\nb' $'c\e[0m' $'d\xff' 'é'
    expect_equal "$(names_in z.ktz)" 'a\nb c\033[0m d\377 é'
    expect_equal "$(LC_ALL=C names_in z.ktz)" 'a\nb c\033[0m d\377 \303\251'
}

test_paths_longer_than_the_system_takes() {
    local part level
    part=$(printf '%0250d' 0)
    mkdir src out
    (
        cd src
        for ((level = 0; level < 20; level++)); do mkdir "$part" && cd -P "$part"; done
        echo deep >"$part" && ln "$part" hard && ln -s "$part" soft
    )
    ktz-tar -1 -c src | ktz-tar -x -C out
    diff <(find src -printf '%P %y %n %s %T@ %l\n' | sort) <(find out/src -printf '%P %y %n %s %T@ %l\n' | sort)
}

test_depth_takes_neither_descriptors_nor_system_calls_for_each_level() {
    need_tracing
    local path
    path=src$(printf '/d%.0s' {1..400})
    mkdir -p "$path" out
    echo deep >"$path/f"
    ln "$path/f" src/z
    ln -s "$PWD/$path" src/d/link
    (ulimit -n 24 && ktz-tar -1chf followed.ktz src && ktz-tar -1cf a.ktz src &&
        strace -o trace -e trace=openat ktz-tar -xf a.ktz -C out)
    expect_same_tree src out/src
    expect_equal "$(ktz-tar -tf followed.ktz | tail -n 3 | xargs)" 'src/d/link/ src/d/link/f src/z'
    # Going down from the top for each member would take 400 * 400 of them.
    [[ $(wc -l <trace) -lt 4000 ]]
}

test_hard_links_stay_linked_when_operands_overlap() {
    need tar bsdtar
    mkdir -p src/a src/b
    echo data >src/a/file
    ln src/a/file src/b/file
    ln src/a/file src/b/third
    local format
    for format in pax gnutar ustar cpio; do
        mkdir "$format"
        { find src && echo ./src/a && echo src/b/file; } | ktz-tar -1cf "$format.ktz" --format=$format -T -
        expect_status 0 ktz-tar -xpf "$format.ktz" -C "$format"
        expect_same_tree src "$format/src" %Ts
    done
    mkdir gnu part
    tar -I ktz -xpf pax.ktz -C gnu
    expect_same_tree src gnu/src
    ktz-tar -1c src src/a | ktz-tar -x -C part src/a
    expect_equal "$(<part/src/a/file)" data
}

test_times_and_attribute_names_cross_to_and_from_other_tars() {
    need tar bsdtar
    need_acls
    mkdir src
    local name number=0 tool
    for name in '1960-01-01 00:00:00.25' '1969-12-31 23:59:59.999999999' '1950-01-01' '2400-01-01 00:00:00.5'; do
        touch -d "$name UTC" "src/$((number++))"
    done
    for name in 'a b' 'a=b' '100%' '%41' '%25' '%3D' é $'\xff' "$(printf 'x%.0s' {1..200})"; do
        setfattr -n "user.$name" -v "0x00ff0$((number++ % 10))" src/0
    done
    ktz-tar -1cf ours.ktz src
    tar --format=posix --xattrs -cf gnu.tar src
    mkdir tar bsdtar from-gnu
    for tool in tar bsdtar; do
        ktz -dc ours.ktz | "$tool" --xattrs -xpf - -C "$tool" 2>"$STDERR" || fail "$(<"$STDERR")"
    done
    ktz-tar -xpf gnu.tar -C from-gnu
    for tool in tar bsdtar from-gnu; do
        expect_same_tree src "$tool/src"
        diff -a <(getfattr -d -e hex src/0) <(cd "$tool" && getfattr -d -e hex src/0)
    done
    # With only SCHILY records, bsdtar writes what release 1 of ktz-tar did.
    for name in ALL SCHILY LIBARCHIVE; do
        mkdir "$name"
        bsdtar --format=pax --options "xattrheader=$name" -cf - src | ktz-tar -xp -C "$name"
        expect_same_tree src "$name/src"
        diff -a <(getfattr -d -e hex src/0) <(cd "$name" && getfattr -d -e hex src/0)
    done
}

test_acls_keep_any_id() {
    need tar
    need_acls
    mkdir src out gnu
    touch src/file
    setfacl -m u:3000000000:rw,g:2147483648:r,u:0:x src/file
    setfacl -d -m g:4294967294:rx src
    ktz-tar -1cf a.ktz src
    ktz-tar -xpf a.ktz -C out
    tar -I ktz --acls -xpf a.ktz -C gnu
    expect_equal "$(acl_of out/src out/src/file)" "$(acl_of src src/file)"
    expect_equal "$(acl_of gnu/src gnu/src/file)" "$(acl_of src src/file)"
}

test_a_link_is_read_whole_whatever_its_size_says() {
    local name
    name=$(printf 'n%.0s' {1..200})
    touch "$name"
    expect_equal "$(ktz-tar -1c /proc/self/fd/7 7<"$name" | ktz-tar -tv | sed 's/.* -> //')" \
        "$(pwd -P)/$name"
}

test_devices() {
    need_root
    mkdir src out
    mknod src/null c 1 3 || skip "devices cannot be made here"
    ktz-tar -1 -cf a.ktz src
    ktz-tar -tvf a.ktz | grep -Eq '^c.* 1,3 '
    ktz-tar -xf a.ktz -C out
    expect_equal "$(stat -c '%F %t,%T' out/src/null)" 'character special file 1,3'
}

test_a_user_gets_the_umask_unless_p_is_given() {
    mkdir src plain exact
    touch src/file
    chmod 4777 src/file
    chmod 777 src
    ktz-tar -1 -cf a.ktz src
    give_away
    umask 027
    unprivileged_tar -xf a.ktz -C plain
    unprivileged_tar -xpf a.ktz -C exact
    expect_equal "$(stat -c %a plain/src plain/src/file exact/src | paste -sd' ')" "750 750 777"
    [[ $(stat -c %a exact/src/file) == *777 ]]
}

test_a_user_restores_directories_that_are_closed() {
    rich_tree
    give_away
    unprivileged_tar -1 -cf a.ktz src
    install -d -m 777 out
    expect_status 0 unprivileged_tar -xpf a.ktz -C out
    expect_silence
    expect_same_tree src out/src
}

test_the_test_archives_read_as_with_other_tars() {
    need_test_data
    need tar bsdtar
    local archive peer status
    for archive in "$KTZ_TEST_DATA"/archives/test_*; do
        ktz -1 <"$archive" >a.ktz
        peer=tar
        [[ $archive != *@(.cpio|.newc|solaris_tar_acl.tar) ]] || peer=bsdtar
        # The peers complain of records that they do not know, and of names, but list them all.
        LC_ALL=C "$peer" -tf "$archive" >theirs 2>/dev/null || :
        status=0
        [[ $archive != *tar_concatenated.tar ]] || status=1
        LC_ALL=C expect_status "$status" ktz-tar -tf a.ktz >ours
        expect_equal "$(<ours)" "$(<theirs)"
        expect_status "$status" ktz-tar -xOf a.ktz >ours
        ktz-tar -xOf "$archive" | cmp - ours
        { "$peer" -xOf "$archive" 2>/dev/null || :; } | cmp - ours
    done
}

run_tests
