#include "client/cli/formats/vtk_xml.h"

#include <inttypes.h>
#include <stdarg.h>
#include <string.h>
#include <sys/param.h>

static void write_text(VtkXml *xml, const char *text, size_t length)
{
    if (xml->status == STATUS_OK) {
        xml->status = output_write(&xml->file, text, length, xml->error);
    }
}

void vtk_markup(VtkXml *xml, const char *format, ...)
{
    char line[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    write_text(xml, line, strlen(line));
}

/* XML has no way to write most control characters. */
static void write_escaped(VtkXml *xml, const char *text)
{
    for (; *text; text++) {
        if (strchr("<>&\"", *text)) {
            vtk_markup(xml, "&#%d;", *text);
        } else {
            write_text(xml, (unsigned char)*text < ' ' ? "?" : text, 1);
        }
    }
}

static void write_pending(VtkXml *xml)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const size_t count = xml->pending_count;
    const size_t missing = (3 - count % 3) % 3;
    memset(xml->pending + count, 0, missing);
    char text[VTK_PENDING_BYTES / 3 * 4];
    size_t length = 0;
    for (const unsigned char *byte = xml->pending; byte < xml->pending + count; byte += 3) {
        const int group = byte[0] << 16 | byte[1] << 8 | byte[2];
        for (int shift = 18; shift >= 0; shift -= 6) {
            text[length++] = digits[group >> shift & 63];
        }
    }
    memset(text + length - missing, '=', missing);
    write_text(xml, text, length);
    xml->pending_count = 0;
}

void vtk_put(VtkXml *xml, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const size_t portion = MIN(size - done, VTK_PENDING_BYTES - xml->pending_count);
        memcpy(xml->pending + xml->pending_count, (const char *)bytes + done, portion);
        xml->pending_count += portion;
        done += portion;
        if (xml->pending_count == VTK_PENDING_BYTES) {
            write_pending(xml);
        }
    }
}

void vtk_begin_array(VtkXml *xml, VtkArray array)
{
    vtk_markup(xml, "<DataArray Name=\"");
    write_escaped(xml, array.name);
    vtk_markup(xml,
               "\" type=\"%s\" NumberOfComponents=\"%" PRId64 "\" NumberOfTuples=\"%" PRId64
               "\" format=\"binary\">\n",
               array.type, array.components, array.tuples);
    const uint64_t bytes = (uint64_t)(array.tuples * array.components) * array.value_size;
    vtk_put(xml, &bytes, sizeof bytes);
}

void vtk_end_array(VtkXml *xml)
{
    write_pending(xml);
    vtk_markup(xml, "\n</DataArray>\n");
}
