#!/usr/bin/env bash
# GNU tar's options for creating and comparing, where the differential test cannot reach.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

# while_archiving COMMAND STATUS OPTION...: runs the command once ktz-tar is reading src/big.
while_archiving() {
    local command=$1 status=$2
    shift 2
    mkdir -p src
    head -c 1000000 /dev/urandom >src/big
    touch src/later
    expect_status "$status" ktz-tar -cf a -I "head -c 1; $command; cat" "$@" src
}

test_gnu_statuses_tell_a_change_from_an_error() {
    local gnu=--exit-status=gnu
    while_archiving 'echo >>src/big' 1 $gnu
    expect_message 'src/big: changed while being read'
    while_archiving 'echo >>src/big' 1 $gnu --warning=no-file-changed --ignore-failed-read
    expect_silence
    while_archiving 'rm src/later' 1 $gnu
    expect_message 'src/later: was removed before it was read'
    while_archiving 'rm src/later' 1 $gnu --warning=no-file-removed
    expect_silence
    while_archiving ': >src/big' 1 $gnu
    while_archiving ': >src/big' 0 $gnu --ignore-failed-read
    expect_message 'src/big: shrank'
    while_archiving 'echo >>src/big' 2 $gnu --warning=none missing
    expect_message 'missing: cannot stat'

    expect_status 2 ktz-tar $gnu -cf b missing
    expect_status 2 ktz-tar $gnu -cf nowhere/b src
    expect_status 2 ktz-tar $gnu -cf b -T missing
    expect_status 2 ktz-tar $gnu -tf a missing
    expect_status 2 ktz-tar $gnu -tf a >/dev/full
    [[ ! -e b ]]
}

test_the_name_tar_makes_gnu_statuses_the_default() {
    ln -s "$(command -v ktz-tar)" tar
    expect_status 1 ktz-tar -cf a missing
    expect_status 2 ./tar -cf a missing
    expect_status 1 ./tar --exit-status=ktz -cf a missing
}

test_ignore_failed_read() {
    small_tree
    give_away
    chmod 0 src/a.txt src/sub/deep
    expect_status 0 unprivileged_tar -1cf a.ktz --ignore-failed-read src missing
    expect_message 'src/a.txt: cannot open'
    expect_equal "$(names_in a.ktz)" "src/ src/sub/ src/sub/b.log src/sub/deep/"
    expect_status 0 unprivileged_tar -1cf a.ktz --ignore-failed-read --warning=no-failed-read src
    expect_silence
    expect_status 1 ktz-tar -1cf a.ktz --ignore-failed-read -H ustar --transform="s/a/$(printf %0200d 0)/" src
}

test_totals() {
    small_tree
    expect_status 0 ktz-tar -czf a --totals -H gnu src
    expect_message '^Total bytes written: 10240 \(10KiB, [0-9.]+[KMG]?i?B/s\)$'
    expect_status 0 ktz-tar -1cf a.ktz --totals -H gnu src
    expect_message '^Total bytes written: 5632 \(5.5KiB, '
    expect_equal "$(ktz -dc a.ktz | wc -c)" 5632
    expect_status 0 ktz-tar -tf a.ktz --totals >/dev/null
    expect_message '^Total bytes read: 5632 '
}

# shellcheck disable=SC2016 # the shell of -I expands it
test_totals_on_a_signal() {
    while_archiving 'kill -USR1 $PPID' 0 --totals=SIGUSR1
    expect_equal "$(grep -c '^Total bytes written: ' "$STDERR")" 1
    ktz-tar -caf a.tar src
    expect_status 0 ktz-tar -tf a.tar --totals=HUP -I 'kill -HUP $PPID; cat; :' >/dev/null
    expect_message '^Total bytes read: '
    expect_status 0 ktz-tar -tf a.tar --totals=HUP >/dev/null
    expect_silence
    expect_status 2 ktz-tar -tf a.tar --totals=KILL
}

# The time that --mtime gives, in the same form as date prints it.
stored_time() {
    ktz-tar -caf t.tar --mtime="$1" file && tar -tf t.tar --full-time -v | cut -c 29- | sed 's/^ *0 //; s/ *file$//'
}

test_dates_mean_what_they_do_to_date() {
    need tar
    touch file
    local text
    export TZ=CET-1CEST,M3.5.0,M10.5.0/3
    for text in @1700000000 2024-03-31 '2024-07-01 13:30' 2024-07-01T13:30:15Z 20240331 '20240331 1330' \
        '2024-07-01 13:30:15 -0500' '2024-01-01T00:00+05:30' '2024-01-01 UTC' 3/31/2024 2024/03/31 3/31/24 \
        '31 Mar 2024' 'March 31, 2024 1:30pm' '31-Mar-2024' 31mar2024 24-Dec 'Sept 1' '2024-01-01 12am' \
        'Mon Jul  1 13:30:15 CEST 2024' 'Mon 01 Jul 2024 01:30:15 PM EDT' 'Mon, 01 Jul 2024 13:30:15 +0000' \
        '2024-03-31 -1 day' '2024-01-31 1 month' '2024-04-01 12:00 2 days ago' 'yesterday 00:00' \
        '00:00 last week' 'last sunday' friday 'next mon' '1969-07-20 20:17 UTC' '2024-06-01 3 hours ago'; do
        expect_equal "$text: $(stored_time "$text")" "$text: $(date -d "$text" '+%F %T')"
    done
    for text in '' garbage 2023-02-29 '2024-03-31 02:30' 25:00 @ @1x '2024-01-01 2024-01-02' ./missing \
        99999999999999999999 '999999999 years ago' '13pm'; do
        expect_status 2 ktz-tar -cf a --newer="$text" file
    done
}

test_newer_by_a_relative_date_and_when_reading() {
    small_tree
    touch -d '3 days ago' src/a.txt src/sub/deep
    ktz-tar -1cf a.ktz --newer-mtime='2 days ago' src
    expect_equal "$(names_in a.ktz)" "${ALL/ src\/a.txt/}"
    ktz-tar -1cf a.ktz -N yesterday src
    expect_selection "src/ src/sub/ src/sub/b.log src/sub/deep/c.txt" --newer=yesterday
    expect_status 0 ktz-tar -1cf a.ktz -N now src
    expect_silence
    expect_status 0 ktz-tar -1cf a.ktz -N '2 days' src
    expect_message 'lies in the future'
}

# renamed EXPRESSION: what it makes of the name "xaxaxa".
renamed() {
    ktz-tar -1cvf /dev/null --show-transformed-names --transform="$1" xaxaxa
}

test_transform_counts_matches_as_sed_does() {
    touch xaxaxa
    local expression
    for expression in s/a/Q/2 s/a/Q/2g s/a/Q/4 's/a*/-/g' 's/y*/-/3' 's/\(y\)*x/[\1]/'; do
        expect_equal "$(renamed "$expression")" "$(sed "$expression" <<<xaxaxa)"
    done
    for expression in s s/a s/a/b y/a/b/ s/a/b/q 's/\(/b/' 's/a/\1/' flags=g "s/a/b\\"; do
        expect_status 2 renamed "$expression"
    done
    for expression in 's/.*//' 's,$,/,' 's/.*/./' 's,$,/..,'; do
        expect_status 1 renamed "$expression"
        expect_message 'leaves it no usable name'
    done
}

test_exclusions_after_the_last_name_act_on_all() {
    small_tree
    mkdir src/.git
    echo 'Signature: 8a477f597d28d172789f06886806bc55' >src/sub/CACHEDIR.TAG
    expect_status 0 ktz-tar -1cf a.ktz src --exclude-vcs --exclude-caches-under
    expect_silence
    expect_equal "$(names_in a.ktz)" "src/ src/a.txt src/sub/"
    ktz-tar -1cf a.ktz -C src sub --exclude-caches-all .
    expect_equal "$(names_in a.ktz)" "sub/ sub/CACHEDIR.TAG sub/b.log sub/deep/ sub/deep/c.txt ./ ./.git/ ./a.txt"
}

test_verify_follows_the_options_that_change_members() {
    small_tree
    ln src/a.txt src/same
    ln -s a.txt src/link
    truncate -s 1M src/holes
    local format
    for format in pax gnu cpio; do
        expect_status 0 ktz-tar -1cWf a.ktz -H $format -b 20 --transform=s/a/b/ --mtime=@1 --owner=7 \
            --group=7 "$PWD/src" -C src/sub deep ../sub/b.log
        expect_silence
    done
    ktz-tar -1chWf a.ktz src
    ln -s src alias
    ktz-tar -1cWf a.ktz alias/ ./
}

test_compare_sees_holes_and_damage() {
    mkdir src
    truncate -s 1G src/holes
    ktz-sample noise 300000 >src/data
    ktz-tar -1cf a.ktz src
    expect_equal "$(ktz-tar -df a.ktz)" ""
    touch -r src/holes stamp
    echo x | overwrite src/holes 900000000
    touch -r stamp src/holes
    expect_equal "$(expect_status 1 ktz-tar --exit-status=gnu -df a.ktz)" "src/holes: Contents differ"
    ktz-tar --compare -f a.ktz --strip-components=1 -C src src/data
    spoil a.ktz 100000 100
    expect_status 2 ktz-tar --exit-status=gnu -df a.ktz
}

test_what_is_missing_is_refused_with_a_line_that_does_the_job() {
    need tar
    small_archive
    expect_status 2 ktz-tar -cf 'b c.ktz' --listed-incremental=snap src
    expect_message "tar -I ktz -g snap -cf 'b c.ktz' PATH\.\.\.$"
    expect_status 2 ktz-tar -rf a.ktz src
    expect_message 'with -i: ktz-tar -c PATH\.\.\. >>a.ktz$'
    expect_status 2 ktz-tar uf a.ktz src
    expect_message 'ktz-tar -c --newer=./a.ktz PATH\.\.\. >>a.ktz$'
    sleep 0.02
    touch a.ktz
    echo new >src/a.txt
    echo copied >src/old
    touch -d '1 year ago' src/old
    ktz-tar -c --newer=./a.ktz src >>a.ktz
    expect_equal "$(ktz-tar -xiOf a.ktz | xargs)" "one two three new copied"
    expect_status 2 ktz-tar -rf a.tgz src
    expect_message 'ktz-tar -c -I gzip PATH\.\.\. >>a.tgz$'
    ktz-tar -czf a.tgz src/a.txt
    ktz-tar -c -I gzip src/sub/b.log >>a.tgz
    expect_equal "$(names_in a.tgz -i)" "src/a.txt src/sub/b.log"
    local option
    for option in --remove-files -M --mode=u+w --pax-option=uid=0; do
        expect_status 2 ktz-tar -cf b.ktz "$option" src
        expect_message 'not supported|GNU tar'
    done
    [[ ! -e b.ktz && ! -e snap ]]
}

run_tests
