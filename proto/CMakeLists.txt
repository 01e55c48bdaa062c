set(CMAKE_POSITION_INDEPENDENT_CODE ON)

# Errors, encodings and the table of inputs stand alone, so that the numerics and the command can
# use them without MessagePack.
add_library(sbpjac_error STATIC encoding.c error.c inputs.c utf8.c)
target_include_directories(sbpjac_error PUBLIC ${PROJECT_SOURCE_DIR})

file(GLOB sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/(encoding|error|inputs|utf8)\\.c$")
if(sources)
    add_library(sbpjac_proto STATIC ${sources})
else()
    add_library(sbpjac_proto STATIC error.c)
endif()
target_link_libraries(sbpjac_proto PUBLIC sbpjac_error PkgConfig::SBPJAC_MSGPACK
    PkgConfig::SBPJAC_YAML PkgConfig::SBPJAC_ZEROMQ m)
