# The modules sbpjac and sbpjac_solvers, with their example and tests, since only this folder knows
# Fortran.

# In the order in which they use each other.
set(sources sbpjac_c.f90 sbpjac_c_points.f90 sbpjac_arguments.f90 sbpjac_reports.f90
    sbpjac_clients.f90 sbpjac_problems.f90 sbpjac_points.f90 sbpjac.f90)
set(solvers_sources sbpjac_c_solvers.f90 sbpjac_solvers.f90)

# A .mod file serves only the compiler that made it. For any other, a module comes as one file.
function(install_joined name)
    set(joined "")
    foreach(source ${ARGN})
        file(READ ${source} text)
        string(APPEND joined "${text}\n")
    endforeach()
    file(GENERATE OUTPUT joined/${name}.f90 CONTENT "${joined}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
    if(SBPJAC_INSTALL)
        install(FILES ${CMAKE_CURRENT_BINARY_DIR}/joined/${name}.f90
            DESTINATION ${CMAKE_INSTALL_DATADIR}/sbpjac/fortran)
    endif()
endfunction()

install_joined(sbpjac ${sources})
install_joined(sbpjac_solvers ${solvers_sources})

# The sanitizers' runtimes belong to the C compiler.
if(NOT SBPJAC_FORTRAN OR SBPJAC_SANITIZE)
    return()
endif()
# A search would find the host's compiler, so a cross build must name its own.
if(NOT CMAKE_CROSSCOMPILING)
    include(CheckLanguage)
    check_language(Fortran)
endif()
if(NOT CMAKE_Fortran_COMPILER)
    message(STATUS "Leaving out the Fortran module, which needs a Fortran compiler")
    unset(CMAKE_Fortran_COMPILER CACHE) # so that the next run looks again
    return()
endif()
enable_language(Fortran)
include(CheckFortranSourceCompiles)
check_fortran_source_compiles("subroutine any_rank(x)
    type(*), optional :: x(..)
    print *, size(x)
    end subroutine
    end" SBPJAC_HAS_ASSUMED_RANK SRC_EXT f90)
if(NOT SBPJAC_HAS_ASSUMED_RANK)
    message(STATUS "Leaving out the Fortran module, which needs Fortran 2018's assumed rank")
    return()
endif()

# The options and definitions of the folders above are for C.
set_directory_properties(PROPERTIES COMPILE_OPTIONS "" COMPILE_DEFINITIONS "")
if(CMAKE_Fortran_COMPILER_ID STREQUAL GNU)
    add_compile_options(-std=f2018 -pedantic -Wall -Wextra -Wimplicit-interface)
    if(SBPJAC_WERROR)
        add_compile_options(-Werror)
    endif()
endif()

# They are static, so that a later version may add optional arguments, and so that an installation
# needs no Fortran runtime.
set(modules ${CMAKE_CURRENT_BINARY_DIR}/modules)
function(add_module_library target name)
    add_library(${target} STATIC ${ARGN})
    set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name}
        POSITION_INDEPENDENT_CODE ON Fortran_MODULE_DIRECTORY ${modules})
    if(NOT CMAKE_ARCHIVE_OUTPUT_DIRECTORY)
        set_target_properties(${target} PROPERTIES
            ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
    endif()
    target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${modules}>)
endfunction()

add_module_library(sbpjac_fortran sbpjac-fortran ${sources})
target_link_libraries(sbpjac_fortran PUBLIC sbpjac)
add_module_library(sbpjac_fortran_solvers sbpjac-fortran-solvers ${solvers_sources})
target_link_libraries(sbpjac_fortran_solvers PUBLIC sbpjac_fortran sbpjac_solvers)
if(NOT is_top_level AND NOT SBPJAC_INSTALL)
    set_target_properties(sbpjac_fortran_solvers PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

# The .mod files get a folder of their own: CMake and pkg-config never pass -I/usr/include, and
# gfortran does not look there.
string(APPEND CMAKE_INSTALL_INCLUDEDIR /sbpjac)
string(APPEND CMAKE_INSTALL_FULL_INCLUDEDIR /sbpjac)
sbpjac_install_library(sbpjac_fortran fortran)
sbpjac_install_pkg_config(sbpjac-fortran REQUIRES sbpjac
    DESCRIPTION "Fortran client of the Jacobian assembly service sbpjacd")
sbpjac_install_library(sbpjac_fortran_solvers fortran_solvers)
sbpjac_install_pkg_config(sbpjac-fortran-solvers REQUIRES sbpjac-fortran sbpjac-solvers
    DESCRIPTION "Fortran module of the steady and time-stepping solvers over sbpjacd")
if(SBPJAC_INSTALL)
    install(DIRECTORY ${modules}/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
endif()

if(SBPJAC_EXAMPLES)
    find_library(SBPJAC_LAPACK NAMES lapack openblas)
    if(SBPJAC_LAPACK)
        add_executable(vortex_newton_fortran ../examples/vortex/newton.f90)
        target_link_libraries(vortex_newton_fortran PRIVATE sbpjac::fortran ${SBPJAC_LAPACK})
    else()
        message(STATUS "Leaving out the example vortex_newton_fortran, which needs LAPACK")
    endif()
endif()

# tests/service/libraries/test_fortran.py runs these.
if(SBPJAC_TESTS)
    foreach(name calls solves)
        add_executable(fortran_${name} ${PROJECT_SOURCE_DIR}/tests/fortran/${name}.f90)
        set_target_properties(fortran_${name} PROPERTIES
            RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
        target_compile_options(fortran_${name} PRIVATE
            "$<$<Fortran_COMPILER_ID:GNU>:-O0;-fcheck=bounds,pointer>")
    endforeach()
    if(CMAKE_Fortran_COMPILER_ID STREQUAL GNU AND CMAKE_Fortran_COMPILER_VERSION VERSION_GREATER 15)
        # One test passes an array of unknown size, to see it refused.
        target_compile_options(fortran_calls PRIVATE -Wno-surprising)
    endif()
    target_link_libraries(fortran_calls PRIVATE sbpjac::fortran)
    target_link_libraries(fortran_solves PRIVATE sbpjac::fortran_solvers)
endif()
