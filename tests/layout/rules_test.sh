#!/usr/bin/env bash
# The project keeps its layout, and the check notices each way of breaking it.
# shellcheck source=../support/harness.sh
source "$(dirname "$0")/../support/harness.sh"

readonly CHECK=$KTZ_SOURCE/tests/layout/check

# add_include FILE HEADER
add_include() {
    echo "#include \"$2\"" >>"$1"
}

# A small project that keeps every rule.
make_project() {
    mkdir -p cli/{ktz,tar} filter codec/{include,base,format,read} tests
    touch cli/ktz/options.h filter/write.h codec/include/ktz.h codec/base/bits.h \
        codec/format/frame.h codec/read/{reader,index}.h tests/unit.h
    add_include cli/ktz/main.c filter/write.h
    add_include filter/write.c ktz.h
    add_include codec/base/bits.h ktz.h
    add_include codec/read/reader.c codec/read/reader.h
    add_include codec/read/reader.c codec/read/index.h
    add_include codec/read/index.c codec/format/frame.h
    "$CHECK" .
}

# expect_breach PATTERN
expect_breach() {
    expect_status 1 "$CHECK" . >breaches
    grep -Eq -- "$1" breaches || fail "no '$1' in: $(<breaches)"
}

test_the_project_keeps_its_layout() {
    "$CHECK"
}

test_a_cycle_of_modules_is_found_however_the_header_is_named() {
    local header
    make_project
    for header in codec/read/reader.h reader.h ../read/reader.h; do
        echo "#include \"$header\"" >codec/read/index.c
        expect_breach 'modules depend on each other:( codec/read/(index|reader)){2}$'
    done
}

test_a_system_header_is_not_mistaken_for_a_neighbour() {
    make_project
    add_include codec/read/time.h codec/read/reader.h
    echo '#include <time.h>' >>codec/read/reader.c
    "$CHECK" .
}

test_a_cycle_of_parts_is_found() {
    make_project
    add_include codec/format/stripe.c codec/read/reader.h
    expect_breach 'parts depend on each other:( codec/(format|read)){2}$'
}

test_includes_against_the_direction_are_found() {
    local file header
    make_project
    while read -r file header; do
        add_include "$file" "$header"
        expect_breach "^$file may not include $header$"
        rm "$file"
    done <<'INCLUDES'
filter/new.c cli/ktz/options.h
codec/read/new.c filter/write.h
codec/read/new.c cli/ktz/options.h
codec/base/new.c codec/format/frame.h
codec/include/new.h codec/base/bits.h
cli/ktz/new.c tests/unit.h
INCLUDES
}

test_a_crowded_folder_is_found() {
    make_project
    touch codec/base/module{2..18}.{c,h}
    "$CHECK" .
    touch codec/base/another.h
    expect_breach '^codec/base has 19 modules'
}

test_a_call_that_only_linux_has_is_found_outside_its_module() {
    make_project
    mkdir codec/base/os
    printf '%s\n' '#include <sys/xattr.h>' 'int flags = O_PATH;' 'char *self = "/proc/self";' \
        >codec/base/os/linux.c
    "$CHECK" .
    cp codec/base/os/linux.c cli/tar/disk.c
    expect_breach '^cli/tar/disk.c uses <sys/xattr.h>'
    expect_breach '^cli/tar/disk.c uses O_PATH'
    expect_breach '^cli/tar/disk.c uses "/proc/'
}

run_tests
