/* Preloaded into mpirun, which listens on every interface whichever it is told to use. This turns
 * every bind into one to loopback. */
#include <netinet/in.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* It is named bind for the linker alone, since glibc declares that with a type of its own. */
__attribute__((visibility("default"))) int bind_to_loopback(int socket, const struct sockaddr *to,
                                                            socklen_t size) __asm__("bind");

int bind_to_loopback(int socket, const struct sockaddr *to, socklen_t size)
{
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
    if (to->sa_family == AF_INET && size >= sizeof v4) {
        memcpy(&v4, to, sizeof v4);
        v4.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
        return (int)syscall(SYS_bind, socket, &v4, sizeof v4);
    }
    if (to->sa_family == AF_INET6 && size >= sizeof v6) {
        memcpy(&v6, to, sizeof v6);
        v6.sin6_addr = in6addr_loopback;
        return (int)syscall(SYS_bind, socket, &v6, sizeof v6);
    }
    return (int)syscall(SYS_bind, socket, to, size);
}
