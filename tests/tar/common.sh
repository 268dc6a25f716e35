# shellcheck shell=bash
# What the tests of ktz-tar share.
# shellcheck source=../cli/helpers.sh
source "$(dirname "${BASH_SOURCE[0]}")/../cli/helpers.sh"
umask 022

small_tree() {
    mkdir -p src/sub/deep
    echo one >src/a.txt
    echo two >src/sub/b.log
    echo three >src/sub/deep/c.txt
}

# Starting programs is most of what these tests cost, so the helpers start few.

# snapshot DIR [TIME_FORMAT]: all that find can tell of each file, and its content.
snapshot() {
    (cd "$1" && exec find . -printf "%p %y %m %U:%G %n ${2:-%T@} %l\n" -type f -exec cksum {} +) |
        LC_ALL=C sort
}

expect_same_tree() {
    local first second
    first=$(snapshot "$1" "${3:-}")
    second=$(snapshot "$2" "${3:-}")
    [[ $first == "$second" ]] || fail "$1 and $2 differ: $(diff -a <(echo "$first") <(echo "$second"))"
}

# The names in an archive, on one line. A failure shows there too.
names_in() {
    local names
    names=$(ktz-tar -tf "$@") || names+=" (status $?)"
    printf '%s\n' "${names//$'\n'/ }"
}

# All that is in a directory, on one line.
files_in() (
    shopt -s dotglob globstar nullglob
    cd "$1" || exit
    set -- **
    printf '%s\n' "$*"
)

need_root() {
    [[ $EUID -eq 0 ]] || skip "needs root"
}

# Runs ktz-tar without root's power over permissions. The build may be out of that user's reach.
unprivileged_tar() {
    if [[ $EUID -ne 0 ]]; then
        ktz-tar "$@"
        return
    fi
    [[ -e $SCRATCH/ktz-tar ]] || install -m 755 "$(command -v ktz-tar)" "$SCRATCH/ktz-tar"
    setpriv --reuid=65534 --regid=65534 --clear-groups "$SCRATCH/ktz-tar" "$@"
}

give_away() {
    need setpriv
    [[ $EUID -ne 0 ]] || chown -R 65534:65534 .
}

# spoil FILE OFFSET COUNT [KIND]: with zeros, or another kind of ktz-sample.
spoil() {
    ktz-sample "${4:-zeros}" "$3" | overwrite "$1" "$2"
}
