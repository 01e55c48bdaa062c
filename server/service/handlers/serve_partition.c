/* The operation partition, which divides a mesh and gives the piece of each part. */
#include <inttypes.h>
#include <sys/param.h>

#include "base/stop.h"
#include "mesh/formats/piece.h"
#include "mesh/partition/extract.h"
#include "service/handlers/handlers.h"
#include "service/handlers/paging.h"

enum {
    KEY_BYTES = 128 /* more than a piece's keys and `next` take */
};

void add_partition(Reply *reply, const Partition *partition, bool has_index)
{
    if (partition->parts == 0) {
        reply_nil(reply, "partition");
        return;
    }
    reply_begin_map(reply, "partition");
    reply_integer(reply, "parts", partition->parts);
    if (has_index) {
        reply_integer(reply, "index", partition->index);
    }
    reply_text(reply, "id", fingerprint_of(partition->id).text);
    reply_integer(reply, "elements", partition->whole_count);
    reply_end(reply);
}

typedef struct {
    Reply *reply;
    PartExtractor *extractor;
    int64_t page_bytes;
    int32_t first;
    int64_t next; /* the part to add next */
    bool is_full;
} PiecePage;

/* A page always has room for its first piece. */
static Status add_piece(PiecePage *page, Error *error)
{
    SCOPED Arena scratch = {0};
    Mesh part;
    TRY(extract_part(page->extractor, &scratch, (int32_t)page->next, &part, error));
    const size_t length = piece_write(&part, NULL);
    page->is_full = page->next > page->first &&
                    page->reply->length + length + KEY_BYTES > (size_t)page->page_bytes;
    if (page->is_full) {
        return STATUS_OK;
    }
    if (length > UINT32_MAX) {
        return FAIL(error, STATUS_TOO_LARGE,
                    "piece %" PRId64 " would pass 4 GiB; ask for more parts", page->next);
    }
    char *bytes = NULL;
    TRY(ALLOCATE(&scratch, bytes, length, error));
    piece_write(&part, bytes);
    reply_begin_map(page->reply, NULL);
    reply_integer(page->reply, "index", page->next++);
    reply_integer(page->reply, "owned", part.cell_count - part.ghost_count);
    reply_integer(page->reply, "elements", part.cell_count);
    reply_bytes(page->reply, "data", (Text){bytes, length});
    reply_end(page->reply);
    return reply_check(page->reply, error);
}

static Status add_pieces(PiecePage *page, int64_t end, Error *error)
{
    reply_begin_list(page->reply, "pieces");
    for (page->next = page->first; page->next < end && !page->is_full;) {
        TRY(stop_check(error));
        TRY(add_piece(page, error));
    }
    reply_end(page->reply);
    page_add_next(page->reply, page->next, end);
    return STATUS_OK;
}

Status serve_partition(Call *call, Error *error)
{
    const Limits *limits = &call->service->limits;
    const Field case_map = call_field(call, "case");
    PiecePage page = {call->reply, .page_bytes = (int64_t)limits->page};
    TRY(field_require(case_map, error));
    TRY(field_integer(call_field(call, "page_bytes"), 1,
                      (int64_t)MAX(limits->page, limits->request), &page.page_bytes, error));
    Mesh mesh = {0};
    TRY(case_partition(&call->arena, case_map.value, call_field(call, "files").value,
                       call_field(call, "parts"), &mesh, error));

    int32_t count = 0;
    TRY(read_bounds(call, mesh.partition.parts, &page.first, &count, error));
    TRY(extractor_create(&call->arena, &mesh, halo_of_pieces(&mesh), &page.extractor, error));
    add_partition(call->reply, &mesh.partition, false);
    return add_pieces(&page, page.first + count, error);
}
