# shellcheck shell=bash
# What the tests of ktz share, beyond the harness.

# shellcheck source=../support/harness.sh
source "$(dirname "${BASH_SOURCE[0]}")/../support/harness.sh"

size_of() {
    stat -c %s -- "$1"
}

# slice FILE OFFSET LENGTH
slice() {
    dd if="$1" bs=64K iflag=skip_bytes,count_bytes skip="$2" count="$3" status=none
}

# overwrite FILE OFFSET: with standard input.
overwrite() {
    dd of="$1" bs=64K oflag=seek_bytes seek="$2" conv=notrunc status=none
}

# flip_bit FILE OFFSET
flip_bit() {
    local byte
    byte=$(od -An -tu1 -j "$2" -N 1 "$1")
    printf '%b' "\\0$(printf %o $((byte ^ 16)))" | overwrite "$1" "$2"
}

# block_field FILE BLOCK COLUMN: from the table of ktz -lv, where blocks count from 1.
block_field() {
    ktz -lv "$1" | awk -v block="$2" -v name="$3" '
        column && $2 == block { print $column }
        $1 == "Stream" { for (i = 1; i <= NF; i++) if ($i == name) column = i }'
}

# expect_files NAME...: the folder holds just these, in this order, and so no temporary.
expect_files() {
    expect_equal "$(find . -mindepth 1 -maxdepth 1 -printf '%P\n' | sort | paste -sd ' ')" "$*"
}

# expect_prefix PART WHOLE
expect_prefix() {
    cmp -n "$(size_of "$1")" "$1" "$2"
}

# expect_holds ARCHIVE ORIGINAL
expect_holds() {
    ktz -dc -- "$1" | cmp -- - "$2"
}

# wait_until COMMAND...
wait_until() {
    local try
    for ((try = 0; try < 1500; try++)); do
        "$@" && return
        sleep 0.02
    done
    fail "waited in vain for: $*"
}
