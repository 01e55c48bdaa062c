set(CMAKE_POSITION_INDEPENDENT_CODE ON)

# The error codes stand alone, so that the numerics can report them without MessagePack.
add_library(sbpjac_error STATIC error.c utf8.c)
target_include_directories(sbpjac_error PUBLIC ${PROJECT_SOURCE_DIR})

file(GLOB sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/(error|utf8)\\.c$")
if(sources)
    add_library(sbpjac_proto STATIC ${sources})
else()
    add_library(sbpjac_proto STATIC error.c)
endif()
target_link_libraries(sbpjac_proto PUBLIC sbpjac_error PkgConfig::MSGPACK PkgConfig::YAML m)
