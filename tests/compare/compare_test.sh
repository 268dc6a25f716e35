#!/usr/bin/env bash
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

readonly COPY='copy=cat | cat'

test_the_default_report_has_all_its_parts() {
    seq 1 2000 >text
    expect_status 0 ktz-compare text >table
    expect_silence
    grep -q '^1 thread for each codec.*CPU second, the median of 3 runs' table
    grep -q '^text: 8,893 bytes; entropy of order 0, 1, 2: ' table
    grep -Eq '^zstd:19 +[0-9]+ +[0-9.]+ +[0-9.]+ +1\.000 ' table
    expect_equal "$(grep -Ec '^(ktz|lz-vf|zstd|brotli|gzip|xz):[0-9]+ ' table)" 10
    expect_equal "$(grep -Eo '^zstd:[0-9]+:long' table | xargs)" "zstd:3:long zstd:9:long zstd:19:long"
    expect_status 1 grep -q 'distant' table
    tail -n 1 table | grep -q '^For this data, pick .*\.$'
}

test_sizes_are_those_of_the_programs() {
    need zstd xz bzip2 brotli
    make_text
    measure --codecs=ktz:1,vf:7:codeword=4K:pad,ktz:2:parity=5,vf-kt,zstd:9,zstd:-3,xz:1,bzip2 \
        --codecs=lz-vf:5,brotli:2,brotli:9 text
    expect_equal "$(query '.results[].output_bytes')" "$(
        ktz -1 <text | wc -c
        ktz -7 --method=vf --codeword=4K --pad <text | wc -c
        ktz -2 --parity=5 <text | wc -c
        ktz --method=vf-kt <text | wc -c
        zstd -9 -c text | wc -c
        zstd --fast=3 -c text | wc -c
        xz -1 <text | wc -c
        bzip2 <text | wc -c
        ktz --method=lz-vf -5 <text | wc -c
        brotli -q 2 -c text | wc -c
        brotli -q 9 -c text | wc -c
    )"
}

test_every_peer_takes_empty_tiny_and_compressed_input() {
    make_text
    : >empty
    printf x >tiny
    gzip -k text
    printf '\x1f\x9d\x90\x78\x00' >x.Z
    measure --codecs=ktz:1,zstd:1,zstd:1:long,gzip,bzip2,xz:0,lz4,compress,brotli:0,brotli:5 \
        empty tiny text.gz x.Z
    holds '(.results | length) == 40 and .failures == []'
    holds '.results[0] | .input_bytes == 0 and .ratio == null'
}

test_long_mode_finds_a_distant_repeat() {
    head -c 1M /dev/urandom >half
    cat half half >doubled
    measure --codecs=zstd:1:long,zstd:1:long=22,zstd:1 doubled
    holds '.totals[0].baseline == "zstd:1" and of("zstd:1").ratio < 1'
    holds 'of("zstd:1:long").ratio > 1.9 and of("zstd:1:long=22").ratio > 1.9'
}

test_far_repeats_are_in_effect() {
    ktz-sample noise 1000000 >half
    cat half half >doubled
    measure --codecs=ktz:1:block=128K:long,ktz:1:block=128K,zstd:1,zstd:1:long --plot=plot.svg doubled
    holds 'of("ktz:1:block=128K:long").ratio > 1.9 and of("ktz:1:block=128K").ratio < 1'
    # The advice must not measure ktz against zstd without its long mode.
    holds '.advice | test("(pick|as|than) zstd:1:long[:,]")'
    grep -q '>zstd --long<' plot.svg

    head -c 17M /dev/zero | cat half - half >apart
    measure --codecs=ktz:1,zstd:1 apart
    holds 'of("ktz:1").output_bytes < 1100000 and of("zstd:1").output_bytes > 2000000'
}

test_lists_ranges_and_baselines() {
    make_text
    measure --codecs='gzip:1-3, ZSTD,zstd:3' --codecs=zstd:-2--1 text
    expect_equal "$(query '[.totals[].codec] | join(" ")')" "gzip:1 gzip:2 gzip:3 zstd:3 zstd:-2 zstd:-1"
    measure --codecs=lz4 text
    holds 'of("zstd:19").size_vs_baseline == 1'
    measure --codecs=lz4 --pipe="$COPY" --baseline=copy --speed-baseline=gzip text
    holds '(.totals | length) == 3 and of("copy").ratio == 1'
    holds 'of("gzip:6") | .compress_vs_baseline == 1 and (.size_vs_baseline * .ratio - 1 | fabs) < 1e-4'
}

test_csv_has_a_row_for_each_input_and_a_total() {
    printf 'ab%.0s' {1..500} >a
    printf 'aabb%.0s' {1..750} >b
    ktz-compare -r1 --codecs=zstd:1 --pipe="$COPY" --format=csv a b >table
    expect_equal "$(grep -v '^[^,]*,zstd:1,' table | cut -d, -f1-6)" \
        "input,codec,input_bytes,output_bytes,ratio,bits_per_byte
a,copy,1000,1000,1.00000,8.00000
b,copy,3000,3000,1.00000,8.00000
total,copy,4000,4000,1.00000,8.00000"
    measure --codecs=zstd:1 a b
    expect_equal "$(query '.results[] | [.entropy_0, .entropy_1, .entropy_2 | . * 100 | round] | @csv')" \
        $'100,0,0\n100,100,0'
}

test_a_directory_is_measured_as_ktz_tar_writes_it() {
    mkdir -p tree/sub
    (cd tree && make_text && ln text sub/hard && ln -s ../text sub/soft && mkfifo pipe)
    truncate -s 1G tree/sparse
    ktz-sample noise 1100000 >tree/sub/noise
    setfattr -n user.colour -v blue tree/text 2>/dev/null || true
    ln -s tree link
    measure --codecs=zstd:1 tree link
    holds '.results[0].input_bytes == .results[1].input_bytes'
    measure --codecs=ktz:1,ktz:1:parity=0,zstd:1 --pipe='tee seen | cat' tree/
    holds ".results[0] | .kind == \"directory\" and .input_bytes == $(wc -c <seen)"
    ktz-tar -1 -cf - tree | ktz -d | cmp - seen
    holds "of(\"ktz:1\").output_bytes == $(ktz-tar -1 -cf - tree | wc -c)"
    holds "of(\"ktz:1:parity=0\").output_bytes == $(ktz-tar -1 --parity=0 -cf - tree | wc -c)"
    tar -df seen
}

test_standard_input_is_an_input() {
    seq 1 10000 | measure --codecs=zstd:1 -
    holds '.results[0].input_bytes == 48894'
}

test_a_sample_stands_for_all_of_the_data() {
    mkdir tree
    head -c 1M /dev/urandom >tree/a
    head -c 3M /dev/zero >tree/b
    cat tree/a tree/b >file
    measure --codecs=zstd:1 --sample=1100K file tree
    holds '.totals[0] | .input_bytes <= 1100 * 1024 and .full_bytes > 8388608'
    holds 'all(.results[]; .input_bytes > 500000 and .ratio > 3.8 and .ratio < 4.2)'
    measure --codecs=zstd:1 --sample=1G file
    holds '.totals[0].input_bytes == 4194304 and (.advice | test("distant") | not)'
}

test_every_report_on_a_sample_says_what_it_cannot_see() {
    make_text
    expect_status 0 ktz-compare --codecs=zstd:1 --sample=9K --format=csv --plot=plot.svg \
        --save=report.{txt,md,json} text >table
    expect_message 'sample cannot show distant repeats'
    local file
    for file in report.{txt,md,json} plot.svg; do
        grep -q 'distant repeats' "$file"
    done
}

test_a_sample_of_a_directory_is_a_tar_without_holes() {
    mkdir tree
    local piece
    for piece in 1 2 3; do
        ktz-sample noise 500000 "$piece" | dd of=tree/image bs=1G seek="$piece" status=none
    done
    (($(stat -c %b tree/image) < 10000)) || skip "no sparse files here"
    ln tree/image tree/link
    measure --codecs=zstd:1 --sample=256K --pipe='tee seen | cat' tree
    holds '.totals[0] | .full_bytes < 1600000 and .input_bytes > 250000 and .ratio < 1.1'
    expect_equal "$(tar -tf seen | sort -u)" tree/image
}

test_a_sample_of_100_gigabytes_reads_only_the_sample() {
    truncate -s 100G image || skip "no sparse files here"
    measure --codecs=zstd:1 --sample=1M image
    holds '.totals[0] | .input_bytes == 1048576 and .full_bytes > 100e9'
}

test_a_wrong_round_trip_is_caught() {
    make_text
    local decoder
    for decoder in 'tr 5 6:8' 'head -c 100:100' "sed '\$a x':48894"; do
        expect_status 1 measure --codecs=zstd:1 --pipe="liar=cat | ${decoder%:*}" text
        expect_message "text: liar failed the round trip.* offset ${decoder##*:}$"
        holds '[.totals[].codec] == ["zstd:1"] and .failures == [{input: "text", codec: "liar"}]'
    done
}

test_a_failing_program_is_named_with_its_reason() {
    make_text
    expect_status 1 ktz-compare -r1 --codecs=zstd:1 --pipe='bad=sh -c "echo broken >&2; exit 7"' \
        --baseline=bad --plot=plot.svg text >table
    expect_message "bad failed to compress: exit status 7: broken$"
    grep -q '^Failed: bad' table
    expect_status 1 measure --codecs=zstd:1 --pipe="dies=cat | sh -c 'kill -KILL \$\$'" text
    expect_message "dies failed to decompress: its process died"
}

test_commands_meet_no_shell() {
    make_text
    measure --codecs=zstd:1 --pipe="tee '\$(touch hit)' 'a | b' * >c | cat" --pipe='gzip -1' text
    [[ ! -e hit && -s "\$(touch hit)" && -s 'a | b' && -s '*' && -s '>c' ]]
    holds 'of("gzip -1").ratio > 2'
}

test_threads_are_offered_to_all_and_stated() {
    make_text
    measure -T2 --codecs=ktz:1,zstd:1,xz:0,gzip --pipe='told=tee t{threads} | cat' text
    [[ -s t2 ]]
    holds 'all(.totals[]; .threads == 2 and .clock == "wall")'
    expect_equal "$(query '[.totals[] | .compress_threads, .decompress_threads] | @csv')" \
        2,2,2,1,2,1,1,1,2,
}

test_every_repeat_is_run() {
    make_text
    measure --repeat=4 --codecs=zstd:1 --pipe='tee -a log | cat' text
    expect_equal "$(wc -l <log)" 40000
}

test_odd_names_stay_text() {
    need xmllint
    local name=$'=1+1,"<b>|[x](y)&\n\e[2J\xff$(touch hit)'
    seq 1 100 >"$name"
    ktz-compare -r1 --codecs=zstd:1 --pipe="$COPY" --plot=plot.svg --save=report.{json,csv,md} \
        "$name" >table
    [[ ! -e hit ]]
    iconv -f UTF-8 -t UTF-8 table plot.svg report.* >all
    expect_status 1 grep -q $'\e' all
    expect_equal "$(query '.results[0].input')" "${name/$'\xff'/\\xFF}"
    expect_equal "$(sed -n 2p report.csv)" "\"'=1+1,\"\"<b>|[x](y)&"
    grep -Fq '### =1+1,"&lt;b&gt;\|\[x\](y)&amp;\\x0A\\x1B' report.md
    xmllint --xpath 'string(/*)' plot.svg | grep -Fq '=1+1,"<b>|[x](y)&\x0A'
    expect_equal "$(grep -c 'class="label"' plot.svg)" 4
}

test_the_plot_names_each_series() {
    seq 1 100 >numbers
    ktz-compare -r1 --codecs=ktz:1,lz-vf:3,zstd:1,zstd:1:long --plot=plot.svg numbers >table
    expect_equal "$(sed -n 's/.*class="legend">\(.*\)<.*/\1/p' plot.svg | paste -sd,)" \
        'ktz,ktz --method=lz-vf,zstd,zstd --long,Pareto frontier'
}

test_wrong_usage_names_the_choices() {
    make_text
    local option message
    while IFS='#' read -r option message; do
        expect_status 2 ktz-compare "$option" text
        expect_message "$message"
    done <<'END'
--codecs=brotli:12#0 to 11
--codecs=rar#unknown codec 'rar'.*ktz, zstd, brotli, gzip, bzip2, xz, lz4, compress.*vf-kt.*--pipe
--codecs=#unknown codec
--codecs=ktz:10#1 to 9
--codecs=xz:5-2#0 to 9
--codecs=zstd:3x#levels of zstd
--codecs=zstd:3:long=99#long=10 to
--codecs=compress:3#no levels
--codecs=gzip:fast#no options
--codecs=ktz:6:colour=red#unknown option 'colour'.*parity
--codecs=ktz:6:threads=2#--threads
--baseline=zstd:1-3#one codec
--format=xml#table, csv, json, markdown
--clock=sun#cpu, wall
--save=report.xls#\.csv
--sample=8#too small
--repeat=0#--repeat
--pipe=no-such-program#no program 'no-such-program'
--pipe=cat |#missing
--pipe=cat | cat | cat#one command, or two
--pipe=cat 'a#quote
END
    expect_status 2 ktz-compare
}

test_unusable_files_stop_the_run_at_once() {
    make_text
    local marker='--pipe=tee ran | cat'
    expect_status 1 ktz-compare "$marker" text missing
    expect_message "missing: cannot open: No such file.*a directory, or '-'"
    expect_status 1 ktz-compare "$marker" /dev/zero
    expect_message "may never end"
    expect_status 1 ktz-compare "$marker" --plot=nowhere/plot.svg text
    expect_message "nowhere/plot.svg"
    ln text link.svg
    expect_status 1 ktz-compare "$marker" --plot=link.svg text
    expect_message "is an input"
    TMPDIR=nowhere expect_status 1 ktz-compare "$marker" text
    expect_message "temporary file"
    [[ ! -e ran ]]
}

test_failed_writes_fail_the_run() {
    make_text
    expect_status 1 ktz-compare -r1 --codecs=zstd:1 text >/dev/full
    expect_status 1 ktz-compare -r1 --codecs=zstd:1 --plot=/dev/full text >table
    mkdir tree && mv text tree/
    (
        trap '' XFSZ
        ulimit -f 16
        expect_status 1 ktz-compare -r1 --codecs=zstd:1 tree
        expect_message "cannot write a temporary file.*--sample"
    )
}

test_an_unreadable_member_is_named_and_left_out() {
    local as_user=()
    if [[ $EUID -eq 0 ]]; then
        need setpriv
        as_user=(setpriv '--bounding-set=-dac_override,-dac_read_search')
    fi
    mkdir -p tree/closed
    (cd tree && make_text && cp text secret && chmod 0 secret closed)
    expect_status 1 "${as_user[@]}" ktz-compare --codecs=zstd:1 --format=json tree >report.json
    expect_message "tree/secret: cannot open: Permission denied"
    expect_message "tree/closed: cannot (open|read): Permission denied"
    holds '.totals[0].input_bytes | . > 48894 and . < 60000'
}

test_a_terminal_shows_a_progress_bar() {
    need script
    make_text
    script -qec "ktz-compare -r1 --codecs=zstd:1 --pipe='slow=sh -c \"cat; sleep 1\" | cat' text" \
        /dev/null >screen </dev/null
    grep -Eaq 'slow on text \[#+ +\] +75%' screen
}

run_tests
