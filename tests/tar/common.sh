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

# shellcheck disable=SC2034 # the tests use it
ALL='src/ src/a.txt src/sub/ src/sub/b.log src/sub/deep/ src/sub/deep/c.txt'

small_archive() {
    small_tree
    ktz-tar -1 -cf a.ktz src
    mkdir out
}

# Each way of reading: by the index, without it, and from a pipe.
expect_selection() {
    local expected=$1
    shift
    expect_equal "$(names_in a.ktz "$@")" "$expected"
    expect_equal "$(names_in a.ktz --no-index "$@")" "$expected"
    expect_equal "$(names_in <(cat a.ktz) "$@")" "$expected"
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

# forge ARCHIVE: standard input is Python, which adds members to a pax archive with
# add(NAME, DATA, FIELD=VALUE...). The fields are those of tarfile.TarInfo.
forge() {
    need python3
    python3 -c '
import io, sys, tarfile
with tarfile.open(sys.argv[1], "w", format=tarfile.PAX_FORMAT) as archive:
    def add(name, data=b"", **fields):
        member = tarfile.TarInfo(name)
        member.size = len(data)
        for field, value in fields.items():
            setattr(member, field, value)
        archive.addfile(member, io.BytesIO(data))
    exec(sys.stdin.read())' "$1"
}

need_tracing() {
    need strace
    strace -o /dev/null true || skip "tracing is not allowed here"
}

need_acls() {
    need setfacl setfattr
    touch "$SCRATCH/probe"
    setfattr -n user.probe "$SCRATCH/probe" || skip "the file system has no xattrs"
    setfacl -m u:3000000000:r "$SCRATCH/probe" || skip "the file system has no ACLs, or no such ids"
}

# acl_of FILE...: on one line, with numbers.
acl_of() {
    getfacl -cnE "$@" | xargs
}

# modes_of FILE...
modes_of() {
    stat -c %a "$@" | xargs
}
