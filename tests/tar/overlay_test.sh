#!/usr/bin/env bash
# Extracting where files exist already, and the options that let a restore leave its target.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

test_absolute_names_count_only_with_p_on_both_sides() {
    small_tree
    mkdir -p out/in
    ln src/a.txt src/same
    ktz-tar -1cPf a.ktz "$PWD/src" -C src ../src/sub/b.log
    [[ $(names_in a.ktz) == "$PWD/src/ "*" ../src/sub/b.log" ]]
    mv src original
    expect_status 1 ktz-tar -xf a.ktz -C out/in
    expect_message "because its name has '..' in it"
    [[ ! -e src && ! -e out/src && out/in$PWD/src/a.txt -ef out/in$PWD/src/same ]]
    expect_status 1 ktz-tar -xPf a.ktz -C out/in "${PWD#/}/src" .
    [[ ! -e src ]]
    ktz-tar -xPf a.ktz -C out/in
    expect_same_tree original src
    expect_equal "$(<out/src/sub/b.log)" two
    ktz-tar -dPf a.ktz -C out/in
}

test_a_transform_cannot_leave_the_target() {
    small_archive
    expect_status 1 ktz-tar -xf a.ktz -C out --transform='s,^src,../new,'
    ktz-tar -xf a.ktz -C out --transform="s,^src,$PWD/new,"
    [[ ! -e new && -f out$PWD/new/a.txt ]]
}

test_a_renamed_parent_that_is_not_selected_keeps_its_mode() {
    small_tree
    chmod 700 src/sub
    ktz-tar -1cf a.ktz src
    ktz-tar -xf a.ktz --transform=s,src,new, src/sub/b.log
    expect_equal "$(modes_of new new/sub)" "755 700"
}

test_only_links_from_before_the_run_are_followed() {
    mkdir -p out/real/deep elsewhere secret
    ln -s real out/old
    ln -s ../elsewhere out/far
    ln -s step out/chain
    ln -s .. out/real/deep/up
    forge a.tar <<<'
add("old", type=tarfile.DIRTYPE, mode=0o777)
add("old/file", b"1")
add("far/file", b"2")
add("new", type=tarfile.SYMTYPE, linkname="../secret")
add("new/file", b"3")
add("step", type=tarfile.SYMTYPE, linkname="../secret")
add("chain/file", b"4")
add("copy", type=tarfile.LNKTYPE, linkname="real/deep/up")
add("copy/secret/file", b"5")
add("old", type=tarfile.SYMTYPE, linkname="../secret")
add("old/file", b"6")'
    expect_status 1 ktz-tar -xpf a.tar -C out --keep-directory-symlink
    expect_equal "$(grep -c 'leads through a symbolic link' "$STDERR")" 4
    expect_equal "$(cat out/real/file elsewhere/file) $(modes_of out/real) $(files_in secret)" "12 755 "
}

test_skip_old_files_is_silent_and_leaves_directories_alone() {
    small_archive
    mkdir -m 700 out/src
    echo old >out/src/a.txt
    expect_status 0 ktz-tar -xf a.ktz -C out --skip-old-files
    expect_silence
    expect_equal "$(cat out/src/a.txt out/src/sub/b.log | xargs) $(modes_of out/src)" "old two 700"
    expect_status 0 ktz-tar -xf a.ktz -C out --skip-old-files --warning=existing-file
    expect_message 'src/a.txt: already exists, and is skipped'
    expect_status 2 ktz-tar -xkf a.ktz -C out --overwrite
}

test_overwrite_keeps_the_inode_and_follows_no_link() {
    small_tree
    chmod 600 src/a.txt
    truncate -s 100M src/a.txt
    ktz-tar -1cf a.ktz src
    mkdir -p out/src/sub
    ktz-sample noise 100000 >out/src/a.txt
    ln out/src/a.txt other-name
    echo safe >victim
    ln -s ../../../victim out/src/sub/b.log
    ktz-tar -xf a.ktz -C out --overwrite
    [[ other-name -ef out/src/a.txt && $(stat -c %b other-name) -lt 1000 && $(<victim) == safe ]]
    rm other-name
    expect_same_tree src out/src
}

test_overwrite_leaves_the_old_file_if_the_archive_is_cut() {
    mkdir -p src out/src
    ktz-sample noise 300000 >src/file
    ktz-tar -caf a.tar src
    truncate -s 200000 a.tar
    echo old >out/src/file
    expect_status 1 ktz-tar -xf a.tar -C out --overwrite
    expect_equal "$(<out/src/file) $(modes_of out/src/file) $(files_in out)" "old 644 src src/file"
}

test_patterns_choose_the_attributes_that_are_restored() {
    need_acls
    need getfattr
    mkdir out
    touch file
    setfattr -n user.one file
    setfattr -n user.two file
    setfattr -n user.three file
    setfacl -m u:7:r file
    ktz-tar -1cf a.ktz file
    ktz-tar -xpf a.ktz -C out --xattrs-include='user.t*' --xattrs-exclude='*ee'
    expect_equal "$(getfattr out/file | grep ^user)" user.two
    expect_equal "$(acl_of out/file)" "$(acl_of file)"
}

# From the second file in a directory on, calls that would change nothing are left out.
test_later_files_in_a_directory_are_restored_like_the_first() {
    need_acls
    need_root
    mkdir -p src/sub out/inherits out/shared out/plain
    touch src/{a,b,c,d,e,f,g} src/sub/{a,b,c}
    chmod 666 src/c
    chmod 4755 src/d
    chown 7:8 src/e
    setfacl -m u:7:r src/f
    setfattr -n user.a src/g
    ktz-tar -1cf a.ktz -C src a b c d e f g sub
    setfacl -d -m u:9:rwx out/inherits
    chgrp 9 out/shared
    chmod g+s out/shared
    local target
    for target in out/*; do
        ktz-tar -xf a.ktz -C "$target"
        expect_equal "$(snapshot "$target" | grep -v '^\. ')" "$(snapshot src | grep -v '^\. ')"
        expect_equal "$(acl_of "$target"/? "$target"/sub/?)" "$(acl_of src/? src/sub/?)"
        getfattr -n user.a "$target/g" >/dev/null
    done
}

test_overwrite_gives_no_file_the_contents_of_two_members() {
    mkdir out
    echo old >out/a
    ln out/a out/b
    forge a.tar <<<'
add("a", b"1")
add("b", b"2")
add("c", b"3")
add("d", type=tarfile.LNKTYPE, linkname="c")
add("c", b"4")'
    ktz-tar -xf a.tar -C out --overwrite
    expect_equal "$(cat out/{a,b,c,d})" 1243
}

test_a_link_to_a_skipped_member_is_made_only_to_the_same_file() {
    small_tree
    ln src/a.txt src/same
    ktz-tar -1cf a.ktz src
    rm src/same
    ktz-tar -xf a.ktz --skip-old-files
    [[ src/same -ef src/a.txt ]]
    rm src/same
    echo edited >src/a.txt
    touch -d '1 hour' src/a.txt
    expect_status 1 ktz-tar -xf a.ktz --skip-old-files
    expect_message 'src/same: is a hard link to src/a.txt'
    [[ ! -e src/same ]]
}

test_the_last_word_on_selinux_counts() {
    need_root
    need setfattr
    touch file
    setfattr -n security.selinux -v system_u:object_r:tmp_t:s0 file || skip "files take no label"
    expect_equal "$(ktz-tar -c -I cat --selinux --no-selinux file | grep -ac tmp_t)" 0
    expect_equal "$(ktz-tar -c -I cat --no-selinux --selinux file | grep -ac tmp_t)" 1
}

run_tests
