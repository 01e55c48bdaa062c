#include "client/lib/transport/streaming.h"

#include <stdint.h>
#include <string.h>

#ifdef __SSE2__
#include <emmintrin.h>

enum {
    LINE = 64
};

void copy_streaming(char *to, const char *from, size_t bytes)
{
    const size_t before_line = -(uintptr_t)to % LINE;
    size_t done = before_line < bytes ? before_line : bytes;
    memcpy(to, from, done);
    for (; done + LINE <= bytes; done += LINE) {
        for (size_t i = done; i < done + LINE; i += sizeof(__m128i)) {
            _mm_stream_si128((__m128i *)(to + i), _mm_loadu_si128((const __m128i *)(from + i)));
        }
    }
    _mm_sfence();
    memcpy(to + done, from + done, bytes - done);
}

#else

void copy_streaming(char *to, const char *from, size_t bytes)
{
    memcpy(to, from, bytes);
}

#endif
