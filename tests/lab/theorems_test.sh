#!/usr/bin/env bash
# The papers' claims, in ktz-lab's own measurements.
# shellcheck source=../support/harness.sh
source "$(dirname "$0")/../support/harness.sh"

# Columns: 3 the kind of dictionary, 5 codeword bits, 8 redundancy, 9 the bound, 10 the order found.
implicit_rows() {
    ktz-lab vf --source="$1" --n=4 --max-bits=1024 --format=csv | tr -d '\r' | grep implicit
}

test_theorem_1() {
    local order
    for order in 0 1 2 3; do
        implicit_rows "order$order" | awk -F, -v order="$order" '
            $8 > $9 || $8 < $9 / 3 { wrong = 1 }
            END { exit wrong || NR != 6 || $10 != order }'
    done
}

test_theorem_2() {
    implicit_rows even | awk -F, '
        NR > 1 && $8 >= last { wrong = 1 }
        { last = $8 }
        END { exit wrong || last > 0.11 || last <= 0 || $10 < 4 }'
}

test_cost_approaches_entropy_over_capacity() {
    ktz-lab durations 1,2 --source=order1 --letters=16384 --format=csv | tr -d '\r' |
        awk -F, '$5 == "true" {
            if (rows++ && $4 >= last) wrong = 1
            last = $4; cost = $3
        } END { exit wrong || rows != 8 || last <= 0 || last > 0.002 || cost > 0.85 || cost < 0.79 }'
}

run_tests
