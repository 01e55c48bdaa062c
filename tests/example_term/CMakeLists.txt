# Daemons with one more file, and one more row in a copy of the table of terms. The linker takes that
# copy in place of the library's table. The first is the worked example of docs/internals.md.
set(table ${PROJECT_SOURCE_DIR}/server/assembly/stages/terms.c)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${table})
file(READ ${table} original)

foreach(term fourth_difference every_stage)
    string(REPLACE "ROW(homotopy_term)" "ROW(${term}_term) ROW(homotopy_term)" text "${original}")
    file(CONFIGURE OUTPUT ${term}_terms.c CONTENT "@text@" @ONLY)
    add_executable(sbpjacd_with_${term} ${term}.c ${CMAKE_CURRENT_BINARY_DIR}/${term}_terms.c
        ${PROJECT_SOURCE_DIR}/server/main.c)
    target_link_libraries(sbpjacd_with_${term} PRIVATE sbpjac_service)
    set_target_properties(sbpjacd_with_${term} PROPERTIES OUTPUT_NAME sbpjacd
        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/example_term/${term})
endforeach()
