#include "cli/tar/member/charset.h"

#include "cli/common/message.h"

#include <locale.h>

tar_charset tar_use_charset(tar_charset charset)
{
    static tar_charset current = TAR_USER_CHARSET;
    static locale_t locales[TAR_UTF8 + 1];
    if (charset == TAR_UTF8 && locales[charset] == (locale_t)0) {
        locales[charset] = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    }
    if (charset != TAR_USER_CHARSET && locales[charset] == (locale_t)0) {
        locales[charset] = cli_need(newlocale(LC_CTYPE_MASK, "C", (locale_t)0));
    }
    uselocale(charset == TAR_USER_CHARSET ? LC_GLOBAL_LOCALE : locales[charset]);
    const tar_charset previous = current;
    current = charset;
    return previous;
}

bool tar_is_charset_warning(struct archive *archive)
{
    const char *message = archive_error_string(archive);
    return message != NULL && (strstr(message, "Can't translate") == message ||
                               strstr(message, "be converted from") != NULL);
}
