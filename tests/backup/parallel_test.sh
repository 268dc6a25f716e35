#!/usr/bin/env bash
# GNU parallel over an sshd on loopback. Server and client have keys, settings and a home of their
# own, in the test's folder.
# shellcheck source=recipes.sh
source "$(dirname "$0")/recipes.sh"
PATH=$PATH:/usr/sbin
need parallel ssh ssh-keygen sshd

write_server_settings() {
    cat >sshd_config <<CONF
ListenAddress 127.0.0.1:$1
HostKey $PWD/host_key
AuthorizedKeysFile $PWD/user_key.pub
AuthenticationMethods publickey
PidFile none
StrictModes no
PermitUserRC no
DisableForwarding yes
SetEnv PATH=$KTZ_BUILD/bin:/usr/bin:/bin HOME=$PWD
CONF
}

write_client_settings() {
    echo "test $(<host_key.pub)" >known_hosts
    cat >ssh_config <<CONF
HostName 127.0.0.1
Port $1
HostKeyAlias test
StrictHostKeyChecking yes
UserKnownHostsFile $PWD/known_hosts
GlobalKnownHostsFile none
IdentityFile $PWD/user_key
IdentitiesOnly yes
IdentityAgent none
BatchMode yes
KexAlgorithms curve25519-sha256
CONF
}

server_has_answered() {
    grep -qs 'Server listening' sshd.log || ! kill -0 "$SERVER" 2>/dev/null
}

# A port is given to the client only once this server is known to hold it.
start_server() {
    local port
    ssh-keygen -q -t ed25519 -N '' -f host_key
    ssh-keygen -q -t ed25519 -N '' -f user_key
    # Run by root, sshd insists on this empty folder, which its service would have made.
    ((EUID != 0)) || mkdir -p /run/sshd
    for port in $(shuf -i 20000-32000 -n 5); do
        write_server_settings "$port"
        "$(command -v sshd)" -D -f "$PWD/sshd_config" -E "$PWD/sshd.log" &
        SERVER=$!
        wait_until server_has_answered
        if grep -q 'Server listening' sshd.log; then
            trap 'kill "$SERVER"' EXIT
            write_client_settings "$port"
            return
        fi
    done
    fail "sshd does not start: $(<sshd.log)"
}

logins() {
    grep -c 'Accepted publickey' sshd.log
}

test_pieces_from_several_hosts_make_one_archive_that_seeks() {
    local compress_logins
    start_server
    export HOME=$PWD PARALLEL_SSH="ssh -F $PWD/ssh_config" piece=262144
    unset PARALLEL PARALLEL_HOME
    printf '1/%s\n' alpha beta >hosts
    ktz-sample mixed 1000000 >disk.img

    follow parallel-compress
    compress_logins=$(logins)
    ((compress_logins >= 4))
    ktz -t disk.img.ktz
    expect_holds disk.img.ktz disk.img
    expect_equal "$(ktz -lq disk.img.ktz | awk '{ print $1, $4, $6 }')" '4 1000000 5%'

    follow parallel-decompress
    (($(logins) >= compress_logins + 4))
    cmp restored.img disk.img

    # With the first piece beyond repair, only a reader that seeks can still give this range.
    head -c $(($(block_field disk.img.ktz 1 Compressed) / 2)) /dev/zero | overwrite disk.img.ktz 100
    expect_status 1 ktz -t disk.img.ktz
    ktz --range=500000:300000 disk.img.ktz | cmp - <(slice disk.img 500000 300000)
}

run_tests
