#!/usr/bin/env bash
# Which files and members ktz-tar selects. differential_test.sh compares the rules with GNU tar's,
# so most of these are the places where the two differ.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

# archived ARGUMENT...: the names that an archive of these arguments has.
archived() {
    ktz-tar -1c "$@" | names_in -
}

test_member_selection() {
    small_archive
    expect_selection "src/sub/deep/ src/sub/deep/c.txt" ./src/sub/deep/
    expect_selection "src/a.txt src/sub/deep/c.txt" '*.txt' src/a.txt src/a.txt
    expect_selection "src/a.txt" --wildcards 'src/[ab].txt'
    expect_selection "src/sub/" --no-recursion src/sub
    expect_selection "$ALL" .
    ktz-tar -xf a.ktz -C out src/sub/b.log
    expect_equal "$(files_in out)" "src src/sub src/sub/b.log"
}

test_names_that_match_nothing() {
    small_archive
    expect_status 1 ktz-tar -xf a.ktz -C out src/su src/a.txt '*.pdf' ''
    expect_message 'src/su: not found'
    expect_message '\*.pdf: not found'
    expect_equal "$(files_in out)" "src src/a.txt"
    expect_status 1 ktz-tar -1 -cf b.ktz src/a.txt absent ''
    expect_message 'absent: .*No such file'
    expect_equal "$(names_in b.ktz)" src/a.txt
}

test_exclusions() {
    small_archive
    expect_equal "$(ktz-tar -1c src --exclude='*.log' --exclude=deep/ | names_in -)" "src/ src/a.txt src/sub/"
    expect_equal "$(ktz-tar -1c -C src --exclude=./sub . | names_in -)" "./ ./a.txt"
    expect_selection "src/ src/a.txt" --exclude=src/sub
    printf '*.txt\n\nb.log\n' >patterns
    ktz-tar -xf a.ktz -C out -X patterns
    expect_equal "$(files_in out)" "src src/sub src/sub/deep"
}

test_lists_of_names_as_any_system_saves_them() {
    need iconv
    touch -- a 'b c' é '-C' '*'
    local list
    printf 'a\nb c\né\n-C\n*\n' >unix
    printf '\xef\xbb\xbfa\r\n\r\nb c\r\né\r\n-C\r\n*' >windows
    tr '\n' '\r' <unix >mac
    iconv -f UTF-8 -t UTF-16 unix >utf16
    iconv -f UTF-8 -t UTF-32 unix >utf32
    for list in unix windows mac utf16 utf32; do
        expect_equal "$(ktz-tar -1c -T "$list" | names_in -)" 'a b c é -C *'
    done
    ktz-tar -1 -cf a.ktz --files-from=- <unix
    expect_equal "$(echo '*' | names_in a.ktz -T -)" '*'
    expect_equal "$(names_in a.ktz -T /dev/null)" ""
    expect_equal "$(ktz-tar -1c -T /dev/null | ktz -d | wc -c)" 1024
    expect_status 1 ktz-tar -cf b.ktz -T - <<<'a '
    expect_message 'ends in a space'
    expect_status 1 ktz-tar -cf b.ktz -T absent a
    [[ ! -e b.ktz ]]
}

test_a_number_that_is_also_a_list() {
    echo a >./2
    : >a
    expect_status 2 ktz-tar -1 -cf a.ktz -T 2 2
    expect_message 'ambiguous.* --threads=2 or --files-from=2'
    ktz-tar -1 -cf a.ktz -T 3 -T ./2
    expect_equal "$(names_in a.ktz --files-from=2)" a
}

test_lists_of_names_that_end_in_nul() {
    mkdir src
    touch src/$'a\nb' src/$'c\r'
    find src -print0 | sort -z >list
    expect_equal "$(ktz-tar -1c -T list --null --no-recursion | names_in -)" 'src/ src/a\nb src/c\r'
    expect_status 0 ktz-tar -1cf a.ktz --no-recursion -T list
    expect_message 'holds NUL bytes, and is read as with --null'
    expect_equal "$(names_in a.ktz)" 'src/ src/a\nb src/c\r'
}

test_an_exclusion_with_dot_slash_is_anchored_at_the_top() {
    mkdir -p root/sys root/tmp root/usr/sys root/usr/tmp
    touch root/{sys,tmp,usr/sys,usr/tmp}/f
    local kept='./ ./tmp/ ./usr/ ./usr/sys/ ./usr/sys/f ./usr/tmp/ ./usr/tmp/f'
    expect_equal "$(archived -C root --exclude=./sys --exclude='./tmp/*' .)" "$kept"
    ktz-tar -1cf a.ktz -C root .
    expect_selection "$kept" --exclude=./sys --exclude='./tmp/*'
}

test_carets_dollars_and_escaped_wildcards_are_literal() {
    touch a '^a' 'a$' 'a*' ab
    expect_equal "$(archived --exclude='^a' --exclude='a$' --exclude='a\*' .)" './ ./a ./ab'
    expect_equal "$(archived --no-wildcards --exclude='a*' --exclude='' .)" './ ./^a ./a ./a$ ./ab'
}

test_an_exclusion_with_a_trailing_slash_matches_only_directories() {
    mkdir -p src/one/cache src/two
    touch src/one/cache/f src/two/cache
    local kept='src/ src/one/ src/two/ src/two/cache' pattern
    ktz-tar -1cf a.ktz src
    for pattern in cache/ 'c*e/'; do
        expect_equal "$(archived --exclude="$pattern" src)" "$kept"
        expect_selection "$kept" --exclude="$pattern"
    done
}

test_options_act_on_the_names_after_them() {
    mkdir a b c
    touch {a,b,c}/{f,g}
    expect_equal "$(archived a --no-recursion b --recursion --exclude=f c)" 'a/ a/f a/g b/ c/ c/g'
}

test_options_after_the_last_name_act_on_all_names() {
    mkdir a b
    touch {a,b}/{f,g}
    echo f >patterns
    expect_equal "$(archived a b --no-recursion)" 'a/ b/'
    expect_equal "$(archived a --exclude=g b -X patterns)" 'a/ a/g b/'
    ktz-tar -1cf a.ktz a b
    expect_selection 'a/f b/f' '[ab]/f' --wildcards
}

test_null_does_not_change_how_exclusions_are_read() {
    touch keep a.key b.tmp
    printf '*.key\n*.tmp \r\n' >lines
    printf '*.key\0*.tmp\0' >nuls
    printf '%s\0' a.key b.tmp keep >names
    expect_equal "$(archived --null -X lines -T names)" keep
    expect_equal "$(archived --null -X nuls -T names)" keep
    expect_equal "$(archived -X nuls a.key keep)" keep
}

# musl's fnmatch finds no match for such a pattern, or never returns.
test_a_pattern_that_is_not_text_matches_bytes() {
    mkdir -p src/$'caf\xe9' src/plain
    touch src/$'caf\xe9'/{a.log,b} src/plain/a.log
    local slash
    for slash in --wildcards-match-slash --no-wildcards-match-slash; do
        LC_ALL=C.UTF-8 timeout 60 ktz-tar -1cf a.ktz $slash --exclude=$'*\xe9/*.log' src
        expect_equal "$(ktz-tar -tf a.ktz | grep -a '\.log$')" src/plain/a.log
        expect_equal "$(ktz-tar -tf a.ktz | wc -l)" 5
    done
}

test_utf16_without_a_mark_is_refused() {
    need iconv
    touch a.key
    local encoding
    for encoding in UTF-16LE UTF-16BE UTF-32LE; do
        echo '*.key' | iconv -t "$encoding" >patterns
        expect_status 1 ktz-tar -cf a.ktz -X patterns a.key
        expect_message 'without a byte-order mark'
    done
    [[ ! -e a.ktz ]]
}

test_a_list_can_hold_options_but_no_file_is_taken_for_one() {
    small_tree
    printf '%s\n' '-C src' '--exclude=*.log' sub ' --directory "sub/deep"' c.txt >list
    expect_equal "$(archived -T list)" 'sub/ sub/deep/ sub/deep/c.txt c.txt'
    expect_status 1 ktz-tar -cf a.ktz --verbatim-files-from -T list
    expect_message '-C src: cannot stat'
    touch -- '--exclude=*' plain
    expect_equal "$(printf '%s\n' '--exclude=*' plain | archived -T -)" '--exclude=* plain'
    echo '-T circle' >circle
    expect_status 1 ktz-tar -cf a.ktz -T circle
    expect_message 'in a circle'
}

test_a_listing_can_be_given_back_as_a_list() {
    mkdir src
    touch src/$'a\nb' 'src/c\d' src/$'\xff'
    ktz-tar -1cf a.ktz src/*
    ktz-tar -tf a.ktz >list
    expect_selection "$(names_in a.ktz)" -T list
    expect_equal "$(archived -T list)" "$(names_in a.ktz)"
    expect_status 1 ktz-tar -tf a.ktz --no-unquote -T list
}

test_a_name_that_exists_is_neither_unquoted_nor_a_pattern() {
    touch 'a*' ab 'c\n' $'c\n'
    ktz-tar -1cf a.ktz ab 'a*' 'c\n'
    expect_equal "$(names_in a.ktz)" 'ab a* c\\n'
    expect_equal "$(names_in a.ktz 'a*')" 'a*'
    expect_equal "$(names_in a.ktz --no-index 'a*')" 'a*'
    expect_selection 'ab a*' --wildcards 'a*'
    expect_selection 'ab a*' 'a?'
    expect_status 1 ktz-tar -tf a.ktz --no-wildcards 'a?'
    expect_equal "$(archived --unquote 'c\n')" 'c\n'
}

test_a_slash_after_a_name() {
    small_tree
    ln -s src/sub/deep link
    expect_equal "$(archived link src/a.txt/ src/sub/deep//)" \
        'link src/a.txt src/sub/deep/ src/sub/deep/c.txt'
    expect_equal "$(archived link/)" 'link/ link/c.txt'
}

test_many_directories_need_few_descriptors() {
    local number words=()
    for number in {1..40}; do
        mkdir "$number"
        touch "$number/f$number"
        words+=(-C "$PWD/$number" "f$number")
    done
    (ulimit -n 20 && ktz-tar -1cf a.ktz "${words[@]}" && rm ./*/f* && ktz-tar -xf a.ktz "${words[@]}")
    expect_equal "$(echo ./*/f* | wc -w) $(files_in 40)" "40 f40"
}

test_forms_that_gnu_tar_lacks_exclude_contents_also_without_recursion() {
    mkdir -p src/cache
    touch src/a src/cache/big
    find src | sort >list
    expect_equal "$(archived --no-recursion --exclude=cache/ -T list)" 'src/ src/a'
    expect_equal "$(archived --no-recursion -T list --exclude=cache)" 'src/ src/a'
    expect_equal "$(archived --no-recursion --exclude=cache -T list)" 'src/ src/a src/cache/big'
}

test_a_name_that_ends_in_cr() {
    touch a Icon $'Icon\r' $'only\r'
    expect_equal "$(printf 'Icon\nIcon\r\na\r\n' | archived -T -)" 'Icon Icon\r a'
    expect_equal "$(printf 'Icon\r\nIcon\r\r\nonly\r\n' | archived -T -)" 'Icon Icon\r only\r'
}

run_tests
