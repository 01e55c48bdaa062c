# The fuzzers are a project of their own, which run.sh builds with clang. It has the portable
# kernels alone, no threads, and no generated C: every model runs on the interpreter.
cmake_minimum_required(VERSION 3.18)
project(sbpjac_fuzz LANGUAGES C)
get_filename_component(root ../.. ABSOLUTE)

option(LONG_RUNS "Build for the speed of the fuzzers, and not of the build" OFF)

include(${root}/deploy/cmake/libraries.cmake)
pkg_check_modules(LAPACK REQUIRED IMPORTED_TARGET openblas lapacke)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(sanitizers -fsanitize=address,undefined,float-cast-overflow)
include_directories(${root} ${root}/include ${root}/server)
add_compile_definitions(_GNU_SOURCE SBPJAC_VERSION_TEXT="fuzz" SOURCE_DIR="${root}"
    ISA=portable ISA_PORTABLE_ONLY)
add_compile_options(${sanitizers} -fno-sanitize-recover=all -fno-omit-frame-pointer
    -fsanitize-coverage=inline-8bit-counters,pc-table)
if(LONG_RUNS)
    add_compile_options(-O1 -gline-tables-only -fsanitize-coverage=trace-cmp)
else()
    # Brief runs take less time than the compiler does. A failed check of UBSan has no message here.
    add_compile_options(-O0 -fsanitize-address-outline-instrumentation
        -fno-sanitize-address-use-after-scope -fsanitize-trap=undefined)
endif()
add_link_options(${sanitizers} -fsanitize=fuzzer -fopenmp -fuse-ld=lld LINKER:--as-needed)
link_libraries(PkgConfig::SBPJAC_ZEROMQ PkgConfig::SBPJAC_YAML PkgConfig::SBPJAC_MSGPACK
    PkgConfig::LAPACK metis m)

# A library of the sources that match, but for those around the daemon's socket.
function(add_part name)
    list(TRANSFORM ARGN PREPEND ${root}/)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
    list(FILTER sources EXCLUDE REGEX
        "/server/service/(daemon|dispatcher|transport/(listener|message|outbox))\\.c$")
    list(FILTER sources EXCLUDE REGEX "/generator/[^/]*$")
    add_library(${name} STATIC ${sources})
endfunction()

add_part(common proto/*.c tests/fuzz/fuzz.c tests/fuzz/messages.c)
add_part(server server/[a-z]*/*.c tests/fuzz/builtin_models.c)
add_part(client client/lib/*/*.c)

function(add_fuzzer name library)
    add_executable(${name} ${ARGN})
    target_link_libraries(${name} PRIVATE ${library} common)
endfunction()

# These have ASan alone. No input steers the kernels, whose unrolled loops are slow to instrument,
# and brief runs are too few to be steered through the numerics.
file(GLOB_RECURSE numerics ${root}/server/kernels/*_kernel.c ${root}/server/linear/*_kernel.c)
if(NOT LONG_RUNS)
    file(GLOB_RECURSE numerics ${root}/server/kernels/*.c ${root}/server/linear/*.c
        ${root}/server/operators/*.c ${root}/server/assembly/*.c)
endif()
set_source_files_properties(${numerics} PROPERTIES COMPILE_OPTIONS
    "-O0;-fno-sanitize=undefined;-fno-sanitize-coverage=inline-8bit-counters,pc-table,trace-cmp")

add_fuzzer(request server fuzz_request.c)
add_fuzzer(reply client fuzz_reply.c scripted_connection.c)
add_fuzzer(gmsh server fuzz_mesh.c)
add_fuzzer(su2 server fuzz_mesh.c)
add_fuzzer(piece server fuzz_mesh.c)
add_fuzzer(case server fuzz_case.c)
add_fuzzer(model server fuzz_model.c)

# Sends the product's calls of these functions to the fuzzer's STAND_IN for each.
function(replace_calls fuzzer)
    list(TRANSFORM ARGN PREPEND LINKER:--wrap=)
    target_link_options(${fuzzer} PRIVATE ${ARGN})
endfunction()

replace_calls(request getentropy buffer_registry_hold buffer_registry_release_hold)
replace_calls(reply connection_open connection_is_alive connection_send connection_receive
    connection_anchor connection_close connection_abandon deadline_sleep)
replace_calls(case stat)
