# What is installed, and the functions with which each folder adds its libraries and programs.
# Installed files find each other by relative paths alone, so the prefix can be moved.

# Lets an installed target in this folder of the prefix find the installed libraries.
function(sbpjac_set_run_path target folder)
    file(RELATIVE_PATH path "${CMAKE_INSTALL_FULL_${folder}}" "${CMAKE_INSTALL_FULL_LIBDIR}")
    set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${path}")
endfunction()

# Makes a library public as sbpjac::NAME, both in the build tree and in the CMake package.
function(sbpjac_install_library target name)
    add_library(sbpjac::${name} ALIAS ${target})
    set_target_properties(${target} PROPERTIES
        EXPORT_NAME ${name} VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
    if(SBPJAC_INSTALL)
        sbpjac_set_run_path(${target} LIBDIR)
        install(TARGETS ${target} EXPORT sbpjac INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
    endif()
endfunction()

function(sbpjac_install_program target)
    if(SBPJAC_INSTALL)
        sbpjac_set_run_path(${target} BINDIR)
        install(TARGETS ${target})
    endif()
endfunction()

# Installs NAME.pc for libNAME:
#     sbpjac_install_pkg_config(NAME DESCRIPTION text [REQUIRES package...] [LIBS_PRIVATE flag...])
function(sbpjac_install_pkg_config name)
    if(NOT SBPJAC_INSTALL)
        return()
    endif()
    cmake_parse_arguments(PARSE_ARGV 1 PC "" DESCRIPTION "REQUIRES;LIBS_PRIVATE")
    list(JOIN PC_REQUIRES ", " PC_REQUIRES)
    list(JOIN PC_LIBS_PRIVATE " " PC_LIBS_PRIVATE)
    set(prefix "${CMAKE_INSTALL_PREFIX}")
    file(RELATIVE_PATH to_prefix "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${prefix}")
    string(REGEX REPLACE "/$" "" to_prefix "${to_prefix}")
    file(RELATIVE_PATH to_libraries "${prefix}" "${CMAKE_INSTALL_FULL_LIBDIR}")
    file(RELATIVE_PATH to_headers "${prefix}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
    configure_file(${PROJECT_SOURCE_DIR}/deploy/cmake/library.pc.in ${name}.pc @ONLY)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${name}.pc
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

if(NOT SBPJAC_INSTALL)
    return()
endif()
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(FILES include/sbpjac.h include/sbpjac_solvers.h TYPE INCLUDE)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/sbpjac)
install(EXPORT sbpjac NAMESPACE sbpjac:: FILE sbpjac-targets.cmake DESTINATION ${package_folder})
write_basic_package_version_file(sbpjac-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES deploy/cmake/sbpjac-config.cmake ${PROJECT_BINARY_DIR}/sbpjac-config-version.cmake
    DESTINATION ${package_folder})

install(DIRECTORY client/examples DESTINATION ${CMAKE_INSTALL_DATADIR}/sbpjac USE_SOURCE_PERMISSIONS
    REGEX "/(CMakeLists\\.txt|__pycache__|node_modules)$" EXCLUDE)

# Debian's Python looks here under /usr. The package finds the library of its own prefix.
install(DIRECTORY client/python/sbpjac DESTINATION lib/python3/dist-packages
    PATTERN __pycache__ EXCLUDE)

# systemd looks here under /usr and /usr/local.
if(SBPJAC_DAEMON)
    install(FILES deploy/systemd/sbpjacd.service DESTINATION lib/systemd/system)
    install(FILES deploy/systemd/sysusers.conf DESTINATION lib/sysusers.d RENAME sbpjac.conf)
endif()
