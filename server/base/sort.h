/* Sorting and binary search. Meshes look things up this way, since no input can make it slow, as
 * some can a hash table. */
#ifndef BASE_SORT_H
#define BASE_SORT_H

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* -1, 0 or 1, as a comparison function must give. */
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* Compares two int32_t, or two structures by the int32_t that they start with. */
static inline int compare_int32(const void *a, const void *b)
{
    return COMPARE(*(const int32_t *)a, *(const int32_t *)b);
}

/* Compares two structures by the two int32_t that they start with, the first before the second. */
static inline int compare_int32_pairs(const void *left, const void *right)
{
    int32_t a[2];
    int32_t b[2];
    memcpy(a, left, sizeof a);
    memcpy(b, right, sizeof b);
    return a[0] != b[0] ? COMPARE(a[0], b[0]) : COMPARE(a[1], b[1]);
}

/* An empty array may be NULL, which the C library does not allow. */
#define SORT(array, count, compare)                                                                \
    ((count) > 0 ? qsort(array, (size_t)(count), sizeof *(array), compare) : (void)0)
#define SEARCH(key, array, count, compare)                                                         \
    ((count) > 0 ? bsearch(key, array, (size_t)(count), sizeof *(array), compare) : NULL)

#endif
