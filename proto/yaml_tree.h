/* One YAML or JSON document as MessagePack objects, each with its place in the file.
 *
 * Keys are always strings, as they were written, and each comes once in its map. Nesting and the
 * growth that aliases cause are bounded, so that packing or walking the tree is always cheap. */
#ifndef PROTO_YAML_TREE_H
#define PROTO_YAML_TREE_H

#include <msgpack.h>

#include "proto/yaml_source.h"

typedef struct YamlNode {
    msgpack_object value;
    YamlMark mark;
    const struct YamlNode *children; /* a list's items, or a map's keys and values in turn */
} YamlNode;

/* The tree lives in the zone. An empty document is nil. */
Status yaml_tree_parse(YamlSource *source, msgpack_zone *zone, YamlNode *root, Error *error);

/* The node at a place such as "mesh.periodic[0]", which ends at the end of the text or at ": ".
 * Gives NULL if there is none. `mark` is set to the deepest key or item on the way that exists. */
const YamlNode *yaml_tree_find(const YamlNode *root, const char *place, YamlMark *mark);

#endif
