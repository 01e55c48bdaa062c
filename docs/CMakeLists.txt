# The manual, and the man pages that are made from the programs' help and the library's header.

file(GLOB tools man/*.awk man/*.sh)

# Makes and installs the page NAME.SECTION from `source`. Further arguments are an emulator for it.
function(add_man_page name section source)
    set(page ${name}.${section})
    add_custom_command(OUTPUT ${page}
        COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/man/make_page.sh ${page} ${PROJECT_VERSION}
            ${ARGN} ${source}
        DEPENDS ${source} ${tools} man/${page}.in
        COMMENT "Making the man page ${page}" VERBATIM)
    add_custom_target(sbpjac_man_${name} ALL DEPENDS ${page})
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${page}
        DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
endfunction()

add_man_page(libsbpjac 3 ${PROJECT_SOURCE_DIR}/include/sbpjac.h)
if(CMAKE_CROSSCOMPILING AND NOT CMAKE_CROSSCOMPILING_EMULATOR)
    message(STATUS "Leaving out the programs' man pages, which need CMAKE_CROSSCOMPILING_EMULATOR")
else()
    add_man_page(sbpjac 1 $<TARGET_FILE:sbpjac_command> ${CMAKE_CROSSCOMPILING_EMULATOR})
    if(SBPJAC_DAEMON)
        add_man_page(sbpjacd 1 $<TARGET_FILE:sbpjacd> ${CMAKE_CROSSCOMPILING_EMULATOR})
    endif()
endif()

# The pages lie as they do in the source tree, so that their links to each other hold. Symbolic
# links stand for the examples and the headers.
set(folder ${CMAKE_INSTALL_DATAROOTDIR}/doc/sbpjac)
file(GLOB pages CONFIGURE_DEPENDS *.md *.svg)
install(FILES ${pages} DESTINATION ${folder}/docs)
install(FILES ../README.md DESTINATION ${folder})
install(FILES ../proto/PROTOCOL.md DESTINATION ${folder}/proto)
install(DIRECTORY ../deploy DESTINATION ${folder}
    FILES_MATCHING REGEX "\\.(conf|service|yaml)$" PATTERN cmake EXCLUDE)

function(add_link parent installed)
    get_filename_component(name "${installed}" NAME)
    file(RELATIVE_PATH path "${CMAKE_INSTALL_FULL_DATAROOTDIR}/doc/sbpjac/${parent}" "${installed}")
    file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/links/${parent})
    file(CREATE_LINK "${path}" ${CMAKE_CURRENT_BINARY_DIR}/links/${parent}/${name} SYMBOLIC)
endfunction()

add_link(client "${CMAKE_INSTALL_FULL_DATADIR}/sbpjac/examples")
add_link(include "${CMAKE_INSTALL_FULL_INCLUDEDIR}/sbpjac.h")
add_link(include "${CMAKE_INSTALL_FULL_INCLUDEDIR}/sbpjac_solvers.h")
install(DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/links/ DESTINATION ${folder})
