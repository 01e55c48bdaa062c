/* What a YAML scalar without quotes means. */
#ifndef PROTO_YAML_SCALAR_H
#define PROTO_YAML_SCALAR_H

#include <locale.h>
#include <msgpack.h>
#include <stdbool.h>

/* Sets `value` if the text is nil, a boolean or a decimal number in YAML 1.2's core schema, and
 * returns false for anything else, which is a string. A number beyond a double's range is infinite.
 * `c_locale` is the "C" locale, since the process's own may have a decimal comma. */
bool yaml_scalar_resolve(const char *text, locale_t c_locale, msgpack_object *value);

#endif
