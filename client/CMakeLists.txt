# The library links no numerics, and exports only what its header declares.
file(GLOB sources CONFIGURE_DEPENDS lib/*.c)
add_library(sbpjac_objects OBJECT ${sources})
set_target_properties(sbpjac_objects PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(sbpjac_objects PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(sbpjac_objects PRIVATE sbpjac_proto)

set(exports ${CMAKE_CURRENT_SOURCE_DIR}/lib/exports.map)
add_library(sbpjac SHARED $<TARGET_OBJECTS:sbpjac_objects>)
target_include_directories(sbpjac PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(sbpjac PRIVATE sbpjac_proto Threads::Threads)
target_link_options(sbpjac PRIVATE LINKER:--version-script=${exports})
set_target_properties(sbpjac PROPERTIES LINK_DEPENDS ${exports})
sbpjac_install_library(sbpjac sbpjac)

# The static library is one object, in which all other names are local and so cannot clash with a
# user's. That can be done only to machine code, which link-time optimisation would put off.
set(parts sbpjac_objects sbpjac_proto sbpjac_error)
set_property(TARGET ${parts} APPEND PROPERTY COMPILE_OPTIONS -fno-lto)
add_custom_command(OUTPUT sbpjac.o
    COMMAND ${CMAKE_LINKER} -r -o sbpjac.o $<TARGET_OBJECTS:sbpjac_objects>
        $<TARGET_FILE:sbpjac_proto> $<TARGET_FILE:sbpjac_error>
    COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=sbpjac_* sbpjac.o
    DEPENDS ${parts} $<TARGET_OBJECTS:sbpjac_objects>
    COMMENT "Joining the static library's objects" COMMAND_EXPAND_LISTS VERBATIM)
add_library(sbpjac_static STATIC sbpjac.o)
set_target_properties(sbpjac_static PROPERTIES OUTPUT_NAME sbpjac LINKER_LANGUAGE C)
if(NOT CMAKE_ARCHIVE_OUTPUT_DIRECTORY)
    set_target_properties(sbpjac_static PROPERTIES
        ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
endif()
target_include_directories(sbpjac_static PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
# Flags, not packages: users of the shared library then need no other -dev package, and Debian 12's
# libzmq.pc cannot be used with --static, for which it names a file without its folder.
set(dependencies ${SBPJAC_ZEROMQ_LDFLAGS} ${SBPJAC_YAML_LDFLAGS} ${SBPJAC_MSGPACK_LDFLAGS} -lm
    ${CMAKE_THREAD_LIBS_INIT})
foreach(folder IN LISTS CMAKE_C_IMPLICIT_LINK_DIRECTORIES)
    list(REMOVE_ITEM dependencies -L${folder}) # which would come before a user's own folders
endforeach()
target_link_libraries(sbpjac_static INTERFACE ${dependencies})
sbpjac_install_library(sbpjac_static static)
sbpjac_install_pkg_config(sbpjac DESCRIPTION "Client of the Jacobian assembly service sbpjacd"
    LIBS_PRIVATE ${dependencies})

# The command reaches the daemon only through the library. From proto/ it borrows the Error type,
# and ZeroMQ makes its keys.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS cli/*.c)
add_executable(sbpjac_command ${sources})
set_target_properties(sbpjac_command PROPERTIES OUTPUT_NAME sbpjac)
target_link_libraries(sbpjac_command PRIVATE sbpjac sbpjac_error PkgConfig::SBPJAC_ZEROMQ m)
sbpjac_install_program(sbpjac_command)

if(NOT is_top_level AND NOT SBPJAC_INSTALL)
    set_target_properties(sbpjac_static sbpjac_command PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

add_subdirectory(fortran)
add_subdirectory(petsc)

if(SBPJAC_EXAMPLES)
    add_executable(lift_slope examples/airfoil/lift_slope.c)
    target_link_libraries(lift_slope PRIVATE sbpjac m)

    pkg_check_modules(SBPJAC_LAPACKE QUIET IMPORTED_TARGET lapacke)
    if(SBPJAC_LAPACKE_FOUND)
        add_executable(vortex_newton examples/vortex/newton.c)
        target_link_libraries(vortex_newton PRIVATE sbpjac PkgConfig::SBPJAC_LAPACKE m)
    else()
        message(STATUS "Leaving out the example vortex_newton, which needs LAPACKE")
    endif()

    if(NOT SBPJAC_SANITIZE)
        add_subdirectory(examples/cvode)
    endif()
endif()
