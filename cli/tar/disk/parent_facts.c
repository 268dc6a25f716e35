#include "cli/tar/disk/parent_facts.h"

#include <errno.h>
#include <unistd.h>

/* A new file gets our group or the directory's, by rules that depend on the file system. */
static void examine(tar_parent_facts *facts, int parent, const tar_directories *directories)
{
    struct stat status;
    facts->is_examined = true;
    if (fstat(parent, &status) != 0 || status.st_uid != geteuid()) {
        return;
    }
    ktz_array value = {0};
    const int number = tar_get_xattr(&(tar_handle){-1, parent, ".", false},
                                     tar_acl_xattr_names[TAR_ACL_DEFAULT], &value);
    ktz_array_free(&value);
    facts->is_new = tar_name_set_has(&directories->made, tar_identity_of(&status).text);
    facts->passes_no_acl = number == ENODATA || number == ENOTSUP;
    facts->device = status.st_dev;
    facts->user = status.st_uid;
    facts->group = status.st_gid == getegid() ? status.st_gid : TAR_NO_ID;
}

void tar_update_parent_facts(tar_parent_facts *facts, const tar_cursor *cursor, int parent,
                             const tar_directories *directories)
{
    if (facts->moves != cursor->moves) {
        *facts = (tar_parent_facts){.moves = cursor->moves};
    } else if (facts->has_taken_file && !facts->is_examined) {
        examine(facts, parent, directories);
    }
}

bool tar_creation_suffices(const tar_parent_facts *facts, const tar_attribute_options *options,
                           const tar_member *member)
{
    const bool is_plain = S_ISREG(member->mode) && member->xattrs.count == 0 &&
                          member->acls[TAR_ACL_ACCESS].entries.count == 0 &&
                          !member->has_nfs4_acl && !member->may_have_lost_acl;
    const bool mode_fits =
        !options->same_permissions || (member->mode & 07777 & ~tar_default_directory_mode()) == 0;
    return facts->passes_no_acl && is_plain && mode_fits &&
           (!options->same_owner ||
            (facts->group != TAR_NO_ID &&
             facts->user == tar_local_id(options, TAR_USER, &member->user) &&
             facts->group == tar_local_id(options, TAR_GROUP, &member->group)));
}
