/* The memory that Linux's control groups allow a process, as in a container or a batch job. */
#ifndef SERVICE_PROCESS_CGROUP_H
#define SERVICE_PROCESS_CGROUP_H

#include <stddef.h>

/* The lowest limit, in version 1 or 2, of the process's group and of those above it that it can
 * see. SIZE_MAX if there is none. `process` is its folder, such as /proc/self. */
size_t cgroup_memory_limit(const char *process);

#endif
