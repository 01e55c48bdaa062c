# The worked example of docs/internals.md: the daemon with one more file, and one more row in a copy
# of the table of terms. The linker takes that copy in place of the library's table.
set(table ${PROJECT_SOURCE_DIR}/server/assembly/stages/terms.c)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${table})
file(READ ${table} text)
string(REPLACE "ROW(homotopy_term)" "ROW(fourth_difference_term) ROW(homotopy_term)" text "${text}")
file(CONFIGURE OUTPUT terms.c CONTENT "@text@" @ONLY)

add_executable(sbpjacd_with_example_term fourth_difference.c ${CMAKE_CURRENT_BINARY_DIR}/terms.c
    ${PROJECT_SOURCE_DIR}/server/main.c)
target_link_libraries(sbpjacd_with_example_term PRIVATE sbpjac_service)
set_target_properties(sbpjacd_with_example_term PROPERTIES OUTPUT_NAME sbpjacd
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/example_term)
