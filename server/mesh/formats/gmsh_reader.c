#include "mesh/formats/gmsh_reader.h"

Status gmsh_scan_int(GmshReader *reader, int32_t *value, Error *error)
{
    int64_t wide = 0;
    TRY(scan_integer(&reader->scanner, GMSH_INT, &wide, error));
    if (wide < -INT32_MAX || wide > INT32_MAX) {
        return FAIL(error, STATUS_BAD_CASE, "%lld is too large for a tag", (long long)wide);
    }
    *value = (int32_t)wide;
    return STATUS_OK;
}

Status gmsh_add_member(GmshReader *reader, GmshMember member, Error *error)
{
    return APPEND(reader->builder->scratch, reader->members, reader->member_count, member, error);
}
Status gmsh_skip_reals(GmshReader *reader, int count, Error *error)
{
    for (int i = 0; i < count; i++) {
        double unused = 0;
        TRY(scan_real(&reader->scanner, &unused, error));
    }
    return STATUS_OK;
}
