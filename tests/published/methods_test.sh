#!/usr/bin/env bash
# The published methods through the programs.
# shellcheck source=../support/harness.sh
source "$(dirname "$0")/../support/harness.sh"

readonly METHODS=(vf-kt comb-fixed comb-kt markov-huffman)

# round_trip OPTION...: of the file "input", by way of "packed".
round_trip() {
    ktz -c "$@" input >packed
    ktz -dc packed | cmp - input
}

test_each_method_is_used_and_comes_back() {
    ktz-sample records 60000 >input
    local method
    for method in "${METHODS[@]}"; do
        round_trip --method="$method"
        [[ $(wc -c <packed) -lt 54000 ]]
        ktz -l packed | grep -q -- "$method"
    done
}

test_options_reach_the_methods() {
    ktz-sample records 20000 >input
    local options sums=()
    for options in "comb-kt" "comb-kt --block-bits=8" "comb-kt --block-bits=65536" \
        "markov-huffman" "markov-huffman --markov-memory=0" "markov-huffman --markov-length=5" \
        "vf-kt" "vf-kt --codeword=512" "vf-kt --codeword=4K --pad"; do
        # shellcheck disable=SC2086 # the options are several words
        round_trip --method=$options
        sums+=("$(wc -c <packed)")
    done
    expect_equal "$(printf '%s\n' "${sums[@]}" | sort -u | wc -l)" "${#sums[@]}"
    expect_equal $((sums[-1] % 4096)) 0
}

test_limits_are_named() {
    : >input
    expect_status 2 ktz -c --method=comb-fixed --block-bits=7 input
    expect_message '8 to 65,?536'
    expect_status 2 ktz -c --method=markov-huffman --markov-memory=9 input
    expect_message '0 to 8'
}

run_tests
