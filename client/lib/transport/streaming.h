/* A copy into an array that is too large to stay in cache. */
#ifndef CLIENT_LIB_TRANSPORT_STREAMING_H
#define CLIENT_LIB_TRANSPORT_STREAMING_H

#include <stddef.h>

enum {
    STREAMED_ARRAY_BYTES = 32 << 20 /* a smaller one may be in cache when its owner reads it */
};

/* As memcpy, which sees only one page of the array, and so reads each line before it writes it. */
void copy_streaming(char *to, const char *from, size_t bytes);

#endif
