# shellcheck shell=bash
# Sourced by the tests of the golden streams. tests/golden/generate made the streams.
# shellcheck source=../support/harness.sh
source "$(dirname "${BASH_SOURCE[0]}")/../support/harness.sh"

readonly STREAMS=$KTZ_SOURCE/tests/golden/streams

# fetch NAME: copies a stream to ./stream.
fetch() {
    if [[ $1 == *.gz ]]; then gzip -dc; else cat; fi <"$STREAMS/$1" >stream
}

# check_streams small|large: those of the recorded streams must be unchanged, and decode to their
# content on the CPU's best path and in plain C, or only on the path that KTZ_CPU names.
check_streams() {
    local name stream content class cpu count=0
    while read -r name stream content; do
        [[ $name == large-* ]] && class=large || class=small
        [[ $class == "$1" ]] || continue
        fetch "$name"
        [[ $(sha256sum <stream) == "$stream  -" ]] || fail "$name is not as it was first written"
        for cpu in ${KTZ_CPU:-best scalar}; do
            KTZ_CPU=$cpu ktz -dc stream >content 2>"$STDERR" || fail "$name: $(<"$STDERR")"
            expect_silence
            [[ $(sha256sum <content) == "$content  -" ]] || fail "$name decodes to other bytes"
        done
        count=$((count + 1))
    done <"$STREAMS/CHECKSUMS"
    [[ $count -gt 0 ]] || fail "there is no $1 golden stream"
}
