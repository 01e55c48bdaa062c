/* From the bytes of a request to the bytes of its reply. Nothing here reads or writes a socket. */
#ifndef SERVICE_SERVICE_H
#define SERVICE_SERVICE_H

#include "service/handlers/service_state.h"
#include "service/transport/reply.h"

/* Copies the limits, and borrows the registry. The service must not be moved afterwards. */
void service_start(Service *service, const Limits *limits, BufferRegistry *buffers);

/* Closes all problems. Every reply's buffer must be back in the pool. */
void service_release(Service *service);

/* Opens a case file and the files that it names, as a problem of the daemon's own. The path must
 * come from the command line, never from a request. */
Status service_open_file(Service *service, const char *path, Error *error);

/* Reads as much of a new request as the queue needs: all that request_peek does, and the name and
 * the traits of its operation. */
void service_classify(Request *request);

/* Decodes the request, runs its handler on the team's threads, and logs the outcome. It always
 * writes a reply, which the caller releases. Several threads may call it at once. */
void service_answer(Service *service, Team *team, const Request *request, Reply *reply);

/* Writes and logs `refusal` as the reply to a request that is not to run. The caller releases the
 * reply. Several threads may call it at once. */
void service_refuse(Service *service, const Request *request, const Error *refusal, Reply *reply);

#endif
