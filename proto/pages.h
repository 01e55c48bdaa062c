/* Mappings that can have huge pages, which both sides of a shared buffer want. */
#ifndef PROTO_PAGES_H
#define PROTO_PAGES_H

#include <stddef.h>
#include <sys/mman.h>

/* An older C library lacks these names, and an older kernel refuses the advice. */
#ifndef MADV_POPULATE_READ
#define MADV_POPULATE_READ 22 /* of Linux 5.14 */
#endif
#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25 /* of Linux 6.1 */
#endif

enum {
    HUGE_PAGE_BYTES = 2 << 20
};

/* Maps a file for sharing, or with -1 private zeros, to read and write from the start of a huge
 * page on. Gives NULL and sets errno on failure. Release it with munmap. */
char *pages_map(int file, size_t bytes);

#endif
