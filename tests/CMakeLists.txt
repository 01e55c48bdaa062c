pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

# Builds one cmocka program and registers it with CTest.
function(add_cmocka_test name source)
    add_executable(${name} ${source})
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
    target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
    target_compile_definitions(${name} PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
    target_link_libraries(${name} PRIVATE PkgConfig::CMOCKA ${ARGN})
    add_test(NAME ${name} COMMAND ${name})
    set_tests_properties(${name} PROPERTIES TIMEOUT 300)
endfunction()

# What the tests of several layers and the benchmark share. It needs no cmocka.
file(GLOB sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${sources})
target_include_directories(test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC sbpjac_outputs)
# The benchmark's baseline gets all that the compiler can do for it.
set_source_files_properties(support/plain_assembly.c PROPERTIES COMPILE_OPTIONS -O3)

# unit/LAYER/test_NAME.c tests that layer, and becomes the program test_LAYER_NAME.
# The other sources in that folder are shared by its tests.
foreach(layer proto base kernels operators mesh geometry model linear assembly case service)
    file(GLOB_RECURSE tests CONFIGURE_DEPENDS unit/${layer}/test_*.c)
    file(GLOB_RECURSE support CONFIGURE_DEPENDS unit/${layer}/*.c)
    list(FILTER support EXCLUDE REGEX "/test_[^/]*$")
    set(library sbpjac_${layer})
    if(layer MATCHES "geometry|model|assembly|case|service")
        list(APPEND library test_support)
    endif()
    if(layer STREQUAL geometry)
        list(APPEND library support_mesh)
    endif()
    if(support)
        add_library(support_${layer} STATIC ${support})
        target_include_directories(support_${layer} PRIVATE ${PROJECT_SOURCE_DIR})
        target_compile_definitions(support_${layer} PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
        target_link_libraries(support_${layer} PUBLIC ${library} PkgConfig::CMOCKA)
        set(library support_${layer})
    endif()
    foreach(source ${tests})
        get_filename_component(name ${source} NAME_WE)
        string(REGEX REPLACE "^test_" "test_${layer}_" name ${name})
        add_cmocka_test(${name} ${source} ${library})
    endforeach()
endforeach()

# This test makes allocations fail. Those of msgpack-c are among them if it has a static library.
foreach(name malloc calloc realloc posix_memalign free mmap)
    target_link_options(test_service_allocations PRIVATE LINKER:--wrap=${name})
endforeach()
find_library(MSGPACK_STATIC NAMES libmsgpack-c.a libmsgpackc.a HINTS ${SBPJAC_MSGPACK_LIBDIR})
if(MSGPACK_STATIC)
    target_link_options(test_service_allocations PRIVATE
        LINKER:--whole-archive,${MSGPACK_STATIC},--no-whole-archive)
endif()

# The committed cubatures are the ones that their generator finds.
set(generator ${PROJECT_SOURCE_DIR}/server/operators/generate_cubatures.py)
add_test(NAME cubature_generator
    COMMAND ${generator} --check ${PROJECT_SOURCE_DIR}/server/operators/cubature_table.c)

# service/SUBJECT/test_NAME.py drives the built programs over real sockets, and becomes
# service_NAME.
set(SBPJAC_PYTHON /usr/bin/python3 CACHE FILEPATH "A Python with pytest, pyzmq, msgpack and NumPy")
set(environment SBPJAC_BIN_DIR=${CMAKE_RUNTIME_OUTPUT_DIRECTORY} SBPJAC_SANITIZE=${SBPJAC_SANITIZE}
    OPENBLAS_NUM_THREADS=1 PYTEST_DISABLE_PLUGIN_AUTOLOAD=1)
# Python starts a fifth faster with its heap in huge pages.
list(APPEND environment PYTHONMALLOC=malloc
    GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=0x2000000)
file(GLOB tests CONFIGURE_DEPENDS service/*/test_*.py)
foreach(source ${tests})
    get_filename_component(name ${source} NAME_WE)
    string(REGEX REPLACE "^test_" "service_" name ${name})
    add_test(NAME ${name} COMMAND ${SBPJAC_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${source})
    set_tests_properties(${name} PROPERTIES TIMEOUT 300 ENVIRONMENT "${environment}")
endforeach()

# fuzz/ is a project of its own. This only gives clang-tidy the commands for its sources.
file(GLOB sources CONFIGURE_DEPENDS fuzz/*.c)
add_library(fuzz_sources OBJECT EXCLUDE_FROM_ALL ${sources})
target_compile_definitions(fuzz_sources PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(fuzz_sources PRIVATE sbpjac_service sbpjac)

add_subdirectory(bench)

add_subdirectory(example_term)

add_subdirectory(unit/client)

add_subdirectory(python)

add_subdirectory(install)
