# The library links no numerics, and exports only what its header declares.
file(GLOB sources CONFIGURE_DEPENDS lib/*.c)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/lib/exports.map)
add_library(sbpjac SHARED ${sources})
target_include_directories(sbpjac PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(sbpjac PRIVATE sbpjac_proto PkgConfig::ZEROMQ m)
target_link_options(sbpjac PRIVATE LINKER:--version-script=${exports})
set_target_properties(sbpjac PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${exports})
