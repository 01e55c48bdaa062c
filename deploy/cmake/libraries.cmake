# Finds the libraries that both the client and the daemon need.

# These names are global, so they have a prefix: an enclosing project may have a YAML of its own.
find_package(PkgConfig REQUIRED)
pkg_check_modules(SBPJAC_ZEROMQ REQUIRED IMPORTED_TARGET libzmq)
pkg_check_modules(SBPJAC_YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_search_module(SBPJAC_MSGPACK REQUIRED IMPORTED_TARGET msgpack-c msgpack)

# msgpack-c 6.0 names its headers' folder relative to its prefix, which CMake refuses.
set(folders ${SBPJAC_MSGPACK_INCLUDE_DIRS})
list(TRANSFORM folders PREPEND "${SBPJAC_MSGPACK_PREFIX}/" REGEX "^[^/]")
set_target_properties(PkgConfig::SBPJAC_MSGPACK PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${folders}")
