# Makes the sources of FOLDER into the targets TARGET and TARGET_static, whose files are libNAME.
# Both export only what their header declares. OTHERS are static libraries of ours to take in.
function(sbpjac_add_library target name folder)
    set(others ${ARGN})
    list(GET others 0 first_other)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.c)
    add_library(${target}_objects OBJECT ${sources})
    set_target_properties(${target}_objects PROPERTIES POSITION_INDEPENDENT_CODE ON)
    target_include_directories(${target}_objects PRIVATE ${PROJECT_SOURCE_DIR}/include)
    target_link_libraries(${target}_objects PRIVATE ${first_other})

    set(exports ${CMAKE_CURRENT_SOURCE_DIR}/lib/exports.map)
    add_library(${target} SHARED $<TARGET_OBJECTS:${target}_objects>)
    target_link_libraries(${target} PRIVATE ${first_other})
    target_link_options(${target} PRIVATE LINKER:--version-script=${exports})
    set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} LINK_DEPENDS ${exports})

    # The static library is one object, in which all other names are local and so cannot clash with
    # a user's. That can be done only to machine code, which link-time optimisation would put off.
    set_property(TARGET ${target}_objects ${others} APPEND PROPERTY COMPILE_OPTIONS -fno-lto)
    list(TRANSFORM others REPLACE ".+" "$<TARGET_FILE:\\0>" OUTPUT_VARIABLE archives)
    add_custom_command(OUTPUT ${target}.o
        COMMAND ${CMAKE_LINKER} -r -o ${target}.o $<TARGET_OBJECTS:${target}_objects> ${archives}
        COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=sbpjac_* ${target}.o
        DEPENDS ${target}_objects ${others} $<TARGET_OBJECTS:${target}_objects>
        COMMENT "Joining the objects of the static lib${name}" COMMAND_EXPAND_LISTS VERBATIM)
    add_library(${target}_static STATIC ${target}.o)
    set_target_properties(${target}_static PROPERTIES OUTPUT_NAME ${name} LINKER_LANGUAGE C)
    if(NOT CMAKE_ARCHIVE_OUTPUT_DIRECTORY)
        set_target_properties(${target}_static PROPERTIES
            ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
    endif()
    foreach(each ${target} ${target}_static)
        target_include_directories(${each} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
    endforeach()
endfunction()

# The client library links no numerics.
sbpjac_add_library(sbpjac sbpjac lib sbpjac_proto sbpjac_error)
target_link_libraries(sbpjac PRIVATE Threads::Threads)
sbpjac_install_library(sbpjac sbpjac)
# Flags, not packages: users of the shared library then need no other -dev package, and Debian 12's
# libzmq.pc cannot be used with --static, for which it names a file without its folder.
set(dependencies ${SBPJAC_ZEROMQ_LDFLAGS} ${SBPJAC_YAML_LDFLAGS} ${SBPJAC_MSGPACK_LDFLAGS} -lm)
foreach(folder IN LISTS CMAKE_C_IMPLICIT_LINK_DIRECTORIES)
    list(REMOVE_ITEM dependencies -L${folder}) # which would come before a user's own folders
endforeach()
target_link_libraries(sbpjac_static INTERFACE ${dependencies})
sbpjac_install_library(sbpjac_static static)
sbpjac_install_pkg_config(sbpjac DESCRIPTION "Client of the Jacobian assembly service sbpjacd"
    LIBS_PRIVATE ${dependencies})

# The solvers reach the daemon only through that library. From proto/ they borrow the Error type.
sbpjac_add_library(sbpjac_solvers sbpjac-solvers solvers sbpjac_error)
target_link_libraries(sbpjac_solvers PUBLIC sbpjac PRIVATE m)
target_link_libraries(sbpjac_solvers_static INTERFACE sbpjac_static)
sbpjac_install_library(sbpjac_solvers solvers)
sbpjac_install_library(sbpjac_solvers_static solvers_static)
sbpjac_install_pkg_config(sbpjac-solvers REQUIRES sbpjac
    DESCRIPTION "Steady and time-stepping solvers over the Jacobian assembly service sbpjacd")

# The command is made of those two. It borrows the Error type and the table of inputs from proto/,
# and ZeroMQ makes its keys.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS cli/*.c)
add_executable(sbpjac_command ${sources})
set_target_properties(sbpjac_command PROPERTIES OUTPUT_NAME sbpjac)
target_link_libraries(sbpjac_command PRIVATE sbpjac_solvers sbpjac_error PkgConfig::SBPJAC_ZEROMQ m)
sbpjac_install_program(sbpjac_command)

if(NOT is_top_level AND NOT SBPJAC_INSTALL)
    set_target_properties(sbpjac_static sbpjac_solvers_objects sbpjac_solvers
        sbpjac_solvers_static sbpjac_command PROPERTIES EXCLUDE_FROM_ALL ON)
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
