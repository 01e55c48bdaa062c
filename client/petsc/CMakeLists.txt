# libsbpjac-petsc, with its example and its test, since only this folder knows PETSc and MPI.

# MPI's libraries leak by design, and PETSc's are slow to load under the sanitizers.
if(NOT SBPJAC_PETSC OR SBPJAC_SANITIZE)
    return()
endif()

pkg_search_module(SBPJAC_PETSC_LIBRARY QUIET PETSc>=3.18 petsc>=3.18)
if(SBPJAC_PETSC_LIBRARY_FOUND)
    find_file(SBPJAC_PETSC_SETTINGS petscconf.h HINTS ${SBPJAC_PETSC_LIBRARY_INCLUDE_DIRS})
endif()
if(NOT SBPJAC_PETSC_LIBRARY_FOUND OR NOT SBPJAC_PETSC_SETTINGS)
    message(STATUS "Leaving out libsbpjac-petsc, which needs PETSc 3.18 or later")
    return()
endif()
file(STRINGS ${SBPJAC_PETSC_SETTINGS} settings REGEX "PETSC_(USE_REAL|USE_COMPLEX|HAVE_MPIUNI)")
if(NOT settings MATCHES "USE_REAL_DOUBLE 1" OR settings MATCHES "(USE_COMPLEX|HAVE_MPIUNI) 1")
    message(STATUS "Leaving out libsbpjac-petsc, which needs a PETSc with real doubles and MPI")
    return()
endif()

# PETSc names the compiler, and with that the MPI, that it was built with.
set(module ${SBPJAC_PETSC_LIBRARY_MODULE_NAME})
pkg_get_variable(compiler ${module} ccompiler)
if(compiler MATCHES "mpi[^/]*$" AND NOT CMAKE_CROSSCOMPILING)
    get_filename_component(folder ${compiler} DIRECTORY)
    get_filename_component(name ${compiler} NAME)
    find_program(MPI_C_COMPILER ${name} HINTS ${folder})
endif()
find_package(MPI 3 QUIET COMPONENTS C)
if(NOT MPI_C_FOUND)
    message(STATUS "Leaving out libsbpjac-petsc, since PETSc's MPI is not found")
    return()
endif()

# It is static and names PETSc by flags, not packages, so that an installation needs PETSc only
# where this library is used.
file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(sbpjac_petsc STATIC ${sources})
set_target_properties(sbpjac_petsc PROPERTIES OUTPUT_NAME sbpjac-petsc POSITION_INDEPENDENT_CODE ON)
if(NOT CMAKE_ARCHIVE_OUTPUT_DIRECTORY)
    set_target_properties(sbpjac_petsc PROPERTIES
        ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
endif()
target_include_directories(sbpjac_petsc SYSTEM PUBLIC
    ${SBPJAC_PETSC_LIBRARY_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
target_link_libraries(sbpjac_petsc PUBLIC
    sbpjac ${SBPJAC_PETSC_LIBRARY_LINK_LIBRARIES} ${MPI_C_LIBRARIES} m)

sbpjac_install_library(sbpjac_petsc petsc)
sbpjac_install_pkg_config(sbpjac-petsc REQUIRES sbpjac ${module}
    DESCRIPTION "PETSc client of the Jacobian assembly service sbpjacd")
if(SBPJAC_INSTALL)
    install(FILES ${PROJECT_SOURCE_DIR}/include/sbpjac_petsc.h TYPE INCLUDE)
endif()

if(SBPJAC_EXAMPLES)
    add_executable(petsc_steady ../examples/petsc/steady.c)
    target_link_libraries(petsc_steady PRIVATE sbpjac::petsc)
endif()

# tests/service/libraries/test_petsc.py runs these.
if(SBPJAC_TESTS)
    add_executable(petsc_calls ${PROJECT_SOURCE_DIR}/tests/petsc/calls.c)
    target_link_libraries(petsc_calls PRIVATE sbpjac::petsc)
    add_library(mpi_on_loopback MODULE ${PROJECT_SOURCE_DIR}/tests/petsc/loopback.c)
    set_target_properties(petsc_calls mpi_on_loopback PROPERTIES
        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests
        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endif()
