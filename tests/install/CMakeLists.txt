# This only gives clang-tidy the commands for the programs that the test builds.
add_library(main_job OBJECT EXCLUDE_FROM_ALL user/main_job.c user/steady.c)
target_link_libraries(main_job PRIVATE sbpjac)

# A user's plain program cannot link a library that has sanitizers.
if(SBPJAC_INSTALL AND NOT SBPJAC_SANITIZE)
    add_test(NAME install
        COMMAND ${SBPJAC_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR})
    set_tests_properties(install PROPERTIES
        TIMEOUT 300 ENVIRONMENT SBPJAC_BUILD_DIR=${PROJECT_BINARY_DIR})
endif()
