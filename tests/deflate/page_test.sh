#!/usr/bin/env bash
# A decoder that follows docs/format-deflate.md word for word gives the same bytes as ktz.
# shellcheck source=../support/harness.sh
source "$(dirname "$0")/../support/harness.sh"

# check_page COMMAND...: on what the command prints.
check_page() {
    "$@" >original
    ktz --method=stored --recompress -c original | python3 "$KTZ_SOURCE/tests/deflate/page_decoder.py" |
        cmp - original
}

test_zlib_at_each_setting() {
    check_page ktz -dc "$KTZ_SOURCE/tests/golden/streams/deflate-zlib.ktz"
}

test_other_encoders() {
    check_page ktz -dc "$KTZ_SOURCE/tests/golden/streams/deflate-encoders.ktz"
}

test_the_thresholds_of_each_level() {
    check_page ktz -dc "$KTZ_SOURCE/tests/golden/streams/deflate-levels.ktz"
}

test_corrections_of_every_kind() {
    check_page ktz -dc "$KTZ_SOURCE/tests/golden/streams/deflate-habits.ktz"
}

# A stream of two pieces, within one that is cut into PNG chunks.
nested_pieces() {
    python3 -c 'import sys, zlib
text = b"".join(b"%d " % (n * n) + bytes(range(40, 240)) for n in range(2700))
data = zlib.compress(zlib.compress(text, 4))
for part in (data[start:start + 3000] for start in range(0, len(data), 3000)):
    sys.stdout.buffer.write(len(part).to_bytes(4, "big") + b"IDAT" + part + b"crc!")'
}

test_nested_pieces_with_holes() {
    check_page nested_pieces
    (($(ktz --method=stored --recompress -c original | wc -c) > 560000))
}

need python3
run_tests
