#!/usr/bin/env bash
# Each command of ktz-lab, as a user runs it.
# shellcheck source=../support/harness.sh
source "$(dirname "$0")/../support/harness.sh"

readonly ROWS='0.9,0.1;0.4,0.6'

# column KEY ARGUMENT...: that column of the last CSV table that has one, on one line.
column() {
    local key=$1
    shift
    ktz-lab "$@" --format=csv | tr -d '\r"' | awk -F, -v key="$key" '
        $0 == "" { at = 0; heading = 1; next }
        NR == 1 || heading { heading = 0; for (i = 1; i <= NF; i++) if ($i == key) { at = i; found = "" }; next }
        at { found = found (found == "" ? "" : " ") $at }
        END { print found }'
}

test_dictionary() {
    expect_equal "$(ktz-lab vf --alphabet=2 --n=12 --format=csv | tr -d '\r')" \
        $'alphabet,n,words,longest,codeword_bits\n2,12,1644,87,11'
    expect_equal "$(column word vf --alphabet 2 --n 4 --list)" "000 001 010 011 100 101 110 111"
    expect_equal "$(column word vf --alphabet=3 --n=5 --list | wc -w)" 93
    column probability vf --alphabet=4 --n=5 --list |
        awk '{ for (i = 1; i <= NF; i++) sum += $i } END { exit !(sum > 0.99999 && sum < 1.00001) }'
}

test_a_message_comes_back() {
    local message code
    for message in 2:10:0000000000000100000000001111 3:6:2222222201012 "16:3:15 0 0 7 10 15 15"; do
        IFS=: read -r alphabet n message <<<"$message"
        local dictionary=(vf "--alphabet=$alphabet" "--n=$n")
        code=$(column code "${dictionary[@]}" --encode="$message")
        local letters
        letters=$(column letters "${dictionary[@]}" --encode=- <<<"$message")
        expect_equal "$(column message "${dictionary[@]}" --decode="$code" --letters="$letters")" \
            "$message"
    done
    expect_equal "$(column code vf --n=4 --encode='011 1')" 011100
}

test_exact_rates() {
    expect_equal "$(column bits_per_letter vf --rows=0.9,0.1 --n=12 --max-bits=0)" \
        "1.00000 1.00000 1.07325 0.743435 0.683897 0.665261"
}

test_rank_and_unrank() {
    expect_equal "$(column rank rank 01101101)" 32
    expect_equal "$(column rank rank 0110 1101)" 32
    expect_equal "$(printf '\xEF\xBB\xBF0110\r\n1101\r\n' | column rank rank -)" 32
    expect_equal "$(column bits unrank 8 5 32)" 01101101
    expect_equal "$(column bits unrank 3 0 0) $(column bits unrank 3 3 0)" "000 111"
    local block rank
    block=$(ktz-sample noise 20000 | tr '\000-\377' '[0*200][1*]')
    rank=$(column rank rank "$block")
    expect_equal "$(column bits unrank 20000 "$(column r rank "$block")" - <<<"$rank")" "$block"
}

test_redundancy_of_the_prefixes() {
    expect_equal "$(column fixed redundancy 4096 8)" "0.500000 0.00317383"
    expect_equal "$(column log_n_over_2n redundancy 8)" 0.187500
}

test_durations() {
    expect_equal "$(column capacity durations 1,2,3)" 0.879146
    expect_equal "$(column capacity durations ' 1, 3 ')" 0.551463
    expect_equal "$(column capacity durations '1 2')" 0.694242
    printf abba >file
    expect_equal "$(column code durations 1,1 file --length=1 --print)" 0110
    expect_equal "$(column block_length durations 1,2 --source=even --letters=100)" "1 4 16 64 100"
    printf aaaa | ktz-lab durations 1,2 - >/dev/null
    expect_status 0 ktz-lab durations 1,2 file --letters=3 >/dev/null
    expect_message 'first 3 bytes'
}

test_markov_source() {
    expect_equal "$(column probability markov --rows="$ROWS")" "0.800000 0.200000"
    expect_equal "$(column one_table markov --rows="$ROWS" --length=4)" \
        "1.00000 0.720000 0.650667 0.615200"
    expect_equal "$(column state_tables markov --rows=- <<<"$ROWS")" \
        "1.00000 0.708000 0.617867 0.588220"
    expect_equal "$(column state markov --source=order2)" "00 01 10 11"
    expect_equal "$(column state_tables_efficiency markov --rows='0,1;1,0' --length=1)" 1.00000
}

test_markov_file() {
    ktz-sample abab 1000 >file
    expect_equal "$(column conditional_entropy markov file --order=2)" "1.00000 0 0"
    expect_equal "$(column block_entropy markov - --order=1 <file)" "1.00000 0.500000"
    expect_equal "$(printf abc | column length markov -)" "1 2"
}

test_prefix() {
    expect_equal "$(column t_min prefix 1-16)" "1 1 1 2 1 2 2 3 1 2 2 2 2 3 3 4"
    expect_equal "$(column p prefix 17)" 3.85368e-05
    expect_equal "$(column exact_p prefix 3 - 5 --exact)" "3/10 1 73/1001"
    expect_equal "$(column n prefix 1..256 | wc -w)" 256
    expect_equal "$(column code prefix 5 --print --simulate=1000 | wc -w)" 5
    local first
    first=$(column successes prefix 5 --simulate=10000 --seed=7)
    expect_equal "$(column successes prefix 5 --simulate=10000 --seed=7)" "$first"
    [[ $(column successes prefix 5 --simulate=10000 --seed=8) != "$first" ]]
}

test_json_and_plots() {
    need jq xmllint
    ktz-sample text 3000 >file
    local command
    for command in "vf --source=even --n=8 --max-bits=0" "redundancy 8 64" "markov file" \
        "durations 1,2 file --letters=3000" "markov --source=order3" "prefix 1-9 --simulate=100"; do
        # shellcheck disable=SC2086 # the command is several words
        ktz-lab $command --format=json --plot=curve.svg | jq -e 'length > 0' >/dev/null
        xmllint --noout curve.svg
        grep -q polyline curve.svg
        rm curve.svg
    done
    expect_equal "$(ktz-lab rank 01101101 --format=json | jq -r .block.rank)" 32
}

test_manual_has_every_option() {
    local option
    for option in $(ktz-lab --help | grep -oE -- '--[a-z-]+' | sort -u); do
        grep -qF -- "${option//-/\\-}" "$KTZ_SOURCE/cli/lab/ktz-lab.1" || fail "$option: man page"
        grep -qF -- "$option" "$KTZ_SOURCE/docs/ktz-lab.md" || fail "$option: docs"
    done
}

run_tests
