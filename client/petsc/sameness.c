/* Checks that the ranks' parts belong together. Each compares hashes with rank 0's, which catches
 * mistakes and not forgery. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "part.h"

/* FNV-1a */
static const uint64_t EMPTY_HASH = 0xcbf29ce484222325;
static const uint64_t HASH_PRIME = 0x100000001b3;

static uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        hash = (hash ^ ((const unsigned char *)bytes)[i]) * HASH_PRIME;
    }
    return hash;
}

static uint64_t hash_text(uint64_t hash, const char *text)
{
    text = text ? text : "";
    return hash_bytes(hash, text, strlen(text) + 1);
}

static uint64_t hash_file(uint64_t hash, const char *path)
{
    struct stat facts;
    const bool can_be_read_again = stat(path, &facts) == 0 && S_ISREG(facts.st_mode);
    FILE *file = can_be_read_again ? fopen(path, "rb") : NULL;
    if (!file) {
        return hash;
    }
    char bytes[BUFSIZ];
    while (!feof(file) && !ferror(file)) {
        hash = hash_bytes(hash, bytes, fread(bytes, 1, sizeof bytes, file));
    }
    fclose(file);
    return hash;
}

/* Of the keys and the texts. Numbers are left out, since machines may round formulas differently.
 */
static uint64_t hash_names(uint64_t hash, const sbpjac_report *report)
{
    hash = hash_text(hash_text(hash, sbpjac_report_key(report)), sbpjac_report_text(report));
    for (int64_t i = 0; sbpjac_report_item(report, i); i++) {
        hash = hash_names(hash, sbpjac_report_item(report, i));
    }
    return hash;
}

static uint64_t hash_case(const sbpjac_petsc *part, const char *path, const char *changes)
{
    static const char *const OF_THE_MODEL[] = {"model_fingerprint", "variables", "fields",
                                               "integrals", "parameters"};
    uint64_t hash = hash_text(hash_file(EMPTY_HASH, path), changes);
    for (size_t i = 0; i < sizeof OF_THE_MODEL / sizeof *OF_THE_MODEL; i++) {
        hash = hash_names(hash, sbpjac_part_described(part, OF_THE_MODEL[i]));
    }
    return hash;
}

PetscErrorCode sbpjac_part_compare(sbpjac_petsc *part, const char *path, const char *changes)
{
    const sbpjac_report *id = sbpjac_report_find(sbpjac_part_described(part, "partition"), "id");
    const uint64_t own[] = {hash_case(part, path, changes), hash_names(EMPTY_HASH, id)};
    uint64_t first[] = {own[0], own[1]};
    PetscCallMPI(MPI_Bcast(first, 2, MPI_UINT64_T, 0, part->comm));
    if (own[0] != first[0]) {
        sbpjac_part_fail(part, SBPJAC_BAD_CASE,
                         "'%s' is not the case that rank 0 opened: its text, the changes to it or "
                         "its model differ",
                         path);
    }
    if (own[1] != first[1]) {
        sbpjac_part_fail(part, SBPJAC_BAD_CASE,
                         "this part and rank 0's are from different partitions: give all ranks the "
                         "same mesh, or pieces from one run of `sbpjac partition`");
    }
    return sbpjac_part_agree(part, NULL);
}
