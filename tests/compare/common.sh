# shellcheck shell=bash
# shellcheck source=../support/harness.sh
source "$(dirname "${BASH_SOURCE[0]}")/../support/harness.sh"
need jq

# measure ARGUMENT...: one quick run, into report.json.
measure() {
    ktz-compare --repeat=1 --format=json "$@" >report.json
}

# query FILTER: what jq finds in report.json, where of("CODEC") is that codec's total.
query() {
    jq -r "def of(name): first(.totals[] | select(.codec == name)) // error(\"no row\"); $1" \
        report.json
}

holds() {
    [[ $(query "$1") == true ]] || fail "'$1' does not hold in: $(<report.json)"
}

make_text() {
    seq 1 10000 >text
}
