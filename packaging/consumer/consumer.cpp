// Uses both public headers from C++: writes a tar through the filter, and decodes it with libktz.
#include <ktz.h>
#include <ktz_archive.h>

#include <archive_entry.h>
#include <cstdio>
#include <string>
#include <vector>

// libktz has a function of this name inside. Linking statically fails if it shows.
extern "C" int ktz_cpu_detect()
{
    return 0;
}

static bool write_tar(const std::string &content, std::vector<char> &packed)
{
    archive *writer = archive_write_new();
    archive_write_set_format_ustar(writer);
    archive_entry *entry = archive_entry_new();
    archive_entry_set_pathname(entry, "member");
    archive_entry_set_mode(entry, AE_IFREG | 0644);
    archive_entry_set_size(entry, static_cast<la_int64_t>(content.size()));

    ktz_archive_options options = KTZ_ARCHIVE_OPTIONS_INIT;
    options.text = "level=1";
    ktz_archive *filter = nullptr;
    size_t used = 0;
    const bool written = ktz_archive_write_open_memory(&filter, writer, packed.data(),
                                                       packed.size(), &used, &options) == 0 &&
                         archive_write_header(writer, entry) == ARCHIVE_OK &&
                         archive_write_data(writer, content.data(), content.size()) > 0 &&
                         ktz_archive_finish(filter) == ARCHIVE_OK;
    archive_entry_free(entry);
    archive_write_free(writer);
    packed.resize(used);
    return written;
}

int main()
{
    const size_t header_size = 512;
    const std::string content(5000, 'k');
    std::vector<char> packed(content.size());
    std::string tar(4 * content.size(), '\0');
    const ktz_options options = KTZ_OPTIONS_INIT;
    size_t size = 0;
    if (!write_tar(content, packed) ||
        ktz_decompress(packed.data(), packed.size(), &tar[0], tar.size(), &size, &options,
                       nullptr) != KTZ_OK ||
        tar.compare(header_size, content.size(), content) != 0) {
        std::puts("the round trip failed");
        return 1;
    }
    std::printf("ktz %s\n", ktz_version());
    return 0;
}
