/* Writes VTK's XML, with arrays in base64. A failure to write is kept, and later calls do nothing.
 */
#ifndef CLIENT_CLI_FORMATS_VTK_XML_H
#define CLIENT_CLI_FORMATS_VTK_XML_H

#include "client/cli/formats/output_file.h"

enum {
    VTK_PENDING_BYTES = 3 * 1024 /* whole groups of base64 */
};

/* Start from {.error = ...}, and open the file. */
typedef struct {
    OutputFile file;
    Status status;
    Error *error;
    size_t pending_count;
    unsigned char pending[VTK_PENDING_BYTES];
} VtkXml;

/* A line of markup, of the program's own words and numbers. */
void vtk_markup(VtkXml *xml, const char *format, ...) __attribute__((format(printf, 2, 3)));

typedef struct {
    const char *name; /* any UTF-8 */
    const char *type; /* such as "Float64" */
    size_t value_size;
    int64_t components;
    int64_t tuples;
} VtkArray;

/* Between its start and its end, an array takes the bytes of all its values, in any portions. */
void vtk_begin_array(VtkXml *xml, VtkArray array);
void vtk_put(VtkXml *xml, const void *bytes, size_t size);
void vtk_end_array(VtkXml *xml);

#endif
