/*
 * Gives a restored file its owner, extended attributes, ACLs, mode and times.
 *
 * The rule is that no one gets more rights than the original gave. The file starts out open to its
 * owner alone. It loses any ACL that it inherited or had before. If its own ACL is not restored,
 * its mode is narrowed to match. It is set-user-ID or set-group-ID only with its true owner or
 * group.
 */
#ifndef KTZ_CLI_TAR_DISK_ATTRIBUTES_H
#define KTZ_CLI_TAR_DISK_ATTRIBUTES_H

#include "cli/tar/disk/system.h"
#include "cli/tar/member/owners.h"

typedef struct tar_attribute_options {
    bool same_owner;
    bool same_permissions;
    bool numeric_owner;
    bool no_xattrs;
    bool no_selinux;
    bool no_acls;
    bool touch;
    ktz_array included_xattrs; /* patterns for their names; none stands for all */
    ktz_array excluded_xattrs;
} tar_attribute_options;

/* Whether an extended attribute other than an ACL is to be stored or restored. */
bool tar_wants_xattr(const tar_attribute_options *options, const char *name);

/* The number that a member's owner or group has on this system, or TAR_NO_ID. */
uint32_t tar_local_id(const tar_attribute_options *options, tar_owner_kind kind,
                      const tar_owner *owner);

/* A file that is being restored. */
typedef struct tar_restored_file {
    const tar_attribute_options *options;
    const tar_member *member;
    const char *name; /* for messages */
    tar_handle handle;
    bool was_there;  /* it is a directory that this run did not make */
    bool has_no_acl; /* it is known to have inherited none */
} tar_restored_file;

/* All three return false if they have printed an error. They still do all that they can. */
bool tar_restore_xattrs(const tar_restored_file *file);
bool tar_restore_times(const tar_restored_file *file);
bool tar_restore_attributes(const tar_restored_file *file);

/* The mode that mkdir gives under this process's umask. */
mode_t tar_default_directory_mode(void);

/* Follows no symbolic link. Returns 0 or an errno value. */
int tar_change_mode(const tar_handle *file, mode_t mode);

#endif
