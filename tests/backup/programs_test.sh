#!/usr/bin/env bash
# GNU tar, bsdtar, backup2l, afio and logrotate, each with ktz as its compressor.
# shellcheck source=recipes.sh
source "$(dirname "$0")/recipes.sh"
PATH=$PATH:/usr/sbin

make_data() {
    mkdir -p data/deep
    ktz-sample text 60000 >data/notes.txt
    ktz-sample records 30000 >'data/deep/two words'
    ktz-sample noise 20000 >data/noise
    : >data/empty
    ln -s notes.txt data/link
    # Older than any snapshot, so that only real changes count as new.
    find data -exec touch -h -d '1 hour ago' {} +
}

change_data() {
    echo 'one more line' >>data/notes.txt
    rm data/noise
}

expect_restored() {
    diff -r --no-dereference data "${1:-restored/data}"
}

test_gnu_tar_increments_restore_a_changed_and_a_deleted_file() {
    make_data
    sleep 0.05 # tar also compares status times, which come from a coarse clock
    follow tar-full
    change_data
    follow tar-increment
    expect_equal "$(tar -I ktz -tf monday.tar.ktz | grep -v '/$')" data/notes.txt
    expect_status 0 follow tar-restore
    expect_silence
    expect_restored
}

test_gnu_tar_through_a_fifo() {
    make_data
    mkfifo fifo
    cat fifo >data.tar.ktz &
    tar -I ktz -cf fifo data
    wait $!
    mkdir restored
    tar -I ktz -xf data.tar.ktz -C restored
    expect_restored
}

test_gnu_tar_heals_damage_and_fails_beyond_it() {
    make_data
    follow tar-full
    flip_bit full.tar.ktz 3000
    expect_status 0 tar -I ktz -df full.tar.ktz
    expect_message healed
    tar -I ktz -cf plain.tar.ktz data
    truncate -s -1 plain.tar.ktz
    expect_status 2 tar -I ktz -df plain.tar.ktz
    expect_status 2 tar -I ktz -cf - data >/dev/full
}

test_bsdtar() {
    need bsdtar
    make_data
    expect_status 0 follow bsdtar
    expect_silence
    expect_restored
    tar -I ktz -df data.tar.ktz
    follow bsdtar-quick | cmp - data/notes.txt
}

test_bsdtar_pads_a_pipe() {
    need bsdtar
    make_data
    bsdtar --use-compress-program ktz -cf - data | cat >data.tar.ktz
    (($(size_of data.tar.ktz) % 10240 == 0))
    ktz -t data.tar.ktz
    mkdir restored
    bsdtar --use-compress-program 'ktz -d' -xf - -C restored < <(cat data.tar.ktz)
    expect_restored
}

# The early stop is a race between two closes, so one run proves little.
test_bsdtar_stops_early_without_complaint() {
    local flags run
    need bsdtar
    make_data
    ktz-sample noise 3000000 >data/large
    for flags in --block=64K '--block=64K --parity=5'; do
        bsdtar --use-compress-program "ktz -1 $flags" -cf data.tar.ktz data/notes.txt data/large
        for ((run = 0; run < 15; run++)); do
            expect_status 0 follow bsdtar-quick >out
            expect_silence
            cmp out data/notes.txt
        done
    done
}

test_bsdtar_fails_on_a_cut_archive() {
    need bsdtar
    make_data
    bsdtar --use-compress-program 'ktz --block=64K' -cf data.tar.ktz data
    truncate -s $(($(block_field data.tar.ktz 2 FileOffset) + 100)) data.tar.ktz
    expect_status 1 bsdtar --use-compress-program 'ktz -d' -tf data.tar.ktz >list
    expect_message '^ktz: '
}

test_backup2l() {
    need backup2l
    make_data
    mkdir backups restored
    cat >backup2l.conf <<CONF
FOR_VERSION=1.6 VOLNAME=all BACKUP_DIR=$PWD/backups
SRCLIST=($PWD/data)
SKIPCOND=(-false)
MAX_LEVEL=3 MAX_PER_LEVEL=8 MAX_FULL=2 GENERATIONS=1 CREATE_CHECK_FILE=1
PRE_BACKUP() { :; }
POST_BACKUP() { :; }
$(recipe backup2l)
CONF
    backup2l -c "$PWD/backup2l.conf" -b >log
    change_data
    backup2l -c "$PWD/backup2l.conf" -b >>log
    expect_equal "$(ktz -lq backups/*.tar.ktz | awk '{ print $6 }' | xargs)" '5% 5%'
    expect_equal "$(zcat backups/*.error.gz)" ""
    (cd restored && backup2l -c "$OLDPWD/backup2l.conf" -r >>../log)
    expect_restored "restored$PWD/data"
}

test_afio() {
    need afio
    make_data
    expect_status 0 follow afio
    expect_silence
    expect_restored
    # Without -Z, afio gives the members as it stored them.
    mkdir stored
    (cd stored && afio -i ../data.afio)
    expect_holds stored/data/notes.txt.z data/notes.txt
}

test_afio_compressing_twice() {
    need afio
    make_data
    find data | afio -o -Z -P ktz -M 4k data.afio
    mkdir restored
    (cd restored && afio -i -Z -P ktz ../data.afio)
    expect_restored
}

test_logrotate() {
    local week
    need logrotate
    umask 022
    mkdir logs
    recipe logrotate | sed "s|/var/log/shop|$PWD/logs|" >logrotate.conf
    for week in 1 2; do
        ktz-sample text 20000 $week | tee week$week >logs/orders.log
        expect_status 0 logrotate --force --state state logrotate.conf
        expect_silence
    done
    expect_holds logs/orders.log.1.ktz week2
    expect_holds logs/orders.log.2.ktz week1
    cd logs
    expect_files orders.log.1.ktz orders.log.2.ktz
}

run_tests
