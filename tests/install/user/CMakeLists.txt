# A user's project. It fetches sbpjac from REPOSITORY, or else finds the installed VERSION.
cmake_minimum_required(VERSION 3.18)
project(user LANGUAGES C)
enable_testing()

if(REPOSITORY)
    # A name that sbpjac might also have chosen.
    add_library(PkgConfig::YAML INTERFACE IMPORTED)
    set_target_properties(PkgConfig::YAML PROPERTIES INTERFACE_LINK_LIBRARIES some_other_yaml)

    include(FetchContent)
    FetchContent_Declare(sbpjac GIT_REPOSITORY ${REPOSITORY} GIT_TAG main)
    FetchContent_MakeAvailable(sbpjac)
else()
    find_package(sbpjac ${VERSION} REQUIRED COMPONENTS ${COMPONENTS})
endif()

add_executable(with_shared main_job.c)
target_link_libraries(with_shared PRIVATE sbpjac::sbpjac)
add_executable(with_static main_job.c)
target_link_libraries(with_static PRIVATE sbpjac::static)
add_executable(steady_shared steady.c)
target_link_libraries(steady_shared PRIVATE sbpjac::solvers)
add_executable(steady_static steady.c)
target_link_libraries(steady_static PRIVATE sbpjac::solvers_static)
