/* Sorting, on which every lookup in a mesh rests: unlike a hash table, it has no bad input. */
#ifndef BASE_SORT_H
#define BASE_SORT_H

#include <stdlib.h>

/* -1, 0 or 1, as a comparison function must give. */
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* An empty array may be NULL, which the C library does not allow. */
#define SORT(array, count, compare)                                                                \
    ((count) > 0 ? qsort(array, (size_t)(count), sizeof *(array), compare) : (void)0)
#define SEARCH(key, array, count, compare)                                                         \
    ((count) > 0 ? bsearch(key, array, (size_t)(count), sizeof *(array), compare) : NULL)

#endif
