# The library is tested as its users link it, against the built daemon.
add_library(support_client STATIC fixture.c)
target_include_directories(support_client PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_definitions(support_client PRIVATE DAEMON="$<TARGET_FILE:sbpjacd>")
target_link_libraries(support_client PUBLIC sbpjac PkgConfig::CMOCKA Threads::Threads m)
add_dependencies(support_client sbpjacd)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS test_*.c)
foreach(source ${sources})
    string(REGEX REPLACE ".*/test_(.*)\\.c$" "test_client_\\1" name ${source})
    add_cmocka_test(${name} ${source} support_client)
endforeach()
target_link_libraries(test_client_solvers PRIVATE sbpjac_solvers)

add_executable(every_call every_call.c)
set_target_properties(every_call PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_link_libraries(every_call PRIVATE sbpjac)

# One caller of the public headers, built as strict C99 and as C++.
function(add_header_test name source)
    add_executable(${name} ${source})
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests
        C_STANDARD 99 CXX_STANDARD 11 CXX_EXTENSIONS OFF)
    target_compile_options(${name} PRIVATE -pedantic-errors -Werror)
    target_link_libraries(${name} PRIVATE sbpjac_solvers)
    add_test(NAME ${name} COMMAND ${name})
endfunction()

add_header_test(test_client_header_c99 header_user.c)
include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
    enable_language(CXX)
    configure_file(header_user.c header_user.cpp COPYONLY)
    add_header_test(test_client_header_cxx ${CMAKE_CURRENT_BINARY_DIR}/header_user.cpp)
else()
    add_test(NAME test_client_header_cxx COMMAND false)
    set_tests_properties(test_client_header_cxx PROPERTIES DISABLED ON) # it needs a C++ compiler
endif()
