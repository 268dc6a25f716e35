#!/usr/bin/env bash
# What ktz-lab cannot do is refused with the reason, and with nothing on standard output.
# shellcheck source=../support/harness.sh
source "$(dirname "$0")/../support/harness.sh"

# refused PATTERN ARGUMENT...
refused() {
    local pattern=$1
    shift
    # A refusal ends the program at once, with its memory still allocated.
    ASAN_OPTIONS=$ASAN_OPTIONS:detect_leaks=0 expect_status 2 ktz-lab "$@" >output
    expect_message "$pattern"
    [[ ! -s output ]] || fail "output from: $*"
}

test_command_line() {
    refused 'give a command: vf, rank'
    refused 'not one of the commands' entropy
    refused 'does not take --plot' rank 01 --plot=x.svg
    refused 'table, csv, json' prefix 3 --format=xml
    refused 'needs a value' vf --n=
    refused 'must end in .svg' markov file --plot file
    refused 'not both' markov --rows=0.5,0.5 --source=even
    refused 'order0, order1' vf --source=english
}

test_sources() {
    refused 'row 1 sums to 1.1, and must sum to 1' markov --rows='0.9,0.2;0.4,0.6'
    refused 'with a point' markov --rows='0,9 0,1; 0,4 0,6'
    refused 'no single stationary distribution' markov --rows='1,0;0,1'
    refused 'more than 1024 rows' markov --rows="$(printf '0.5,0.5;%.0s' {1..2048})"
    refused 'length is at most 22' markov --source=order1 --length=60
    refused 'the source has 2 letters' vf --alphabet=3 --source=order1
}

test_dictionaries() {
    refused 'limit is 2\^26 words, so N is at most 26' vf --alphabet=2 --n=64
    refused 'N is at most 3 for 256' vf --alphabet=256 --n=4000000000
    refused 'from 2 to 256' vf --alphabet=1 --n=4
    refused 'whole number' vf --n=1,000
    refused 'needs --rows or --source' vf --n=4 --plot=x.svg
    refused "letter 3, at '2'" vf --n=4 --encode=012
    refused 'not a multiple' vf --n=4 --decode=0101
    refused "last word's is 33" vf --n=6 --decode=111111
}

test_ranks() {
    refused 'from 0 to C\(8,5\) - 1 = 55' unrank 8 5 56
    refused 'out of range' unrank 8 5 -1
    refused 'from 0 to 8' unrank 8 9 0
    refused 'plain digits' unrank 80 40 1,000
    refused 'plain digits' unrank 80 40 ''
    refused '2\^42' unrank 100000000 50000000 0
    refused 'not from 0 to 1' rank 0b0110
    refused 'empty' rank ''
    refused '1 to 65536' redundancy 65537
}

test_durations() {
    refused 'duration 2 is 0, and must be positive' durations 1,0
    refused 'duration 1 is -1, and must be positive' durations -1,2
    refused 'at least 2' durations 1
    refused 'with a point' durations '1,5 2,5'
    refused 'not a number' durations '1,5;2,5'
    refused 'such as 1,2,3' durations 1, 2, 3
    refused 'such as 1,2' durations 1 2
    refused 'too far apart' durations 1,1000000 --source=order0
}

test_prefix() {
    refused 'from 1 to 512' prefix 0
    refused 'from 1 to 512' prefix 1-513
    refused 'from 1 to 512' prefix -3
    refused 'backwards' prefix 9-3
}

test_files() {
    export ASAN_OPTIONS=$ASAN_OPTIONS:detect_leaks=0
    expect_status 1 ktz-lab markov missing
    expect_message 'missing.*No such file'
    : >empty
    refused 'too short' markov empty
    refused 'is empty' durations 1,2 empty
    expect_status 1 ktz-lab prefix 3 >/dev/full
    expect_message 'No space'
    expect_status 1 ktz-lab prefix 3 --plot=missing/x.svg >/dev/null
    expect_message 'missing/x.svg'
}

run_tests
