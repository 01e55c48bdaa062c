find_package(OpenMP REQUIRED COMPONENTS C)
pkg_check_modules(SBPJAC_LAPACK REQUIRED IMPORTED_TARGET openblas lapacke)

set(INSTRUCTION_SETS portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND INSTRUCTION_SETS avx2 avx512)
    # GCC 12 can pass a double through an MMX register and leave out the emms after it. The next
    # sum of long doubles on that thread is then NaN.
    add_compile_options(-mno-mmx)
endif()
set(FLAGS_portable "")
set(FLAGS_avx2 -mavx2 -mfma)
set(FLAGS_avx512 -mavx512f -mavx512dq -mavx512vl -mavx512bw -mfma)

# Compiles the given sources once for each instruction set, into the library of a layer.
function(add_per_instruction_set layer)
    foreach(isa ${INSTRUCTION_SETS})
        set(objects sbpjac_${layer}_${isa})
        add_library(${objects} OBJECT ${ARGN})
        target_compile_definitions(${objects} PRIVATE ISA=${isa})
        target_compile_options(${objects} PRIVATE ${FLAGS_${isa}} -ffp-contract=fast -fno-math-errno)
        if(SBPJAC_SANITIZE MATCHES undefined)
            # A failed check traps. Messages for all the unrolled checks would take 13 MB, which
            # each process relocates at its start and searches for leaks at its end.
            target_compile_options(${objects} PRIVATE -fsanitize-undefined-trap-on-error)
        endif()
        target_link_libraries(${objects} PRIVATE sbpjac_base)
        target_sources(sbpjac_${layer} PRIVATE $<TARGET_OBJECTS:${objects}>)
    endforeach()
endfunction()

# A layer is a folder and a library. It may use only what is listed after its name.
# Files named *_kernel.c are compiled once for each instruction set.
function(add_layer layer)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${layer}/*.c)
    file(GLOB_RECURSE kernels CONFIGURE_DEPENDS ${layer}/*_kernel.c)
    list(FILTER sources EXCLUDE REGEX "_kernel\\.c$")
    list(FILTER sources EXCLUDE REGEX "/generator/[^/]*$") # a program of its own
    if(NOT sources)
        set(sources ${PROJECT_SOURCE_DIR}/proto/error.c)
    endif()
    add_library(sbpjac_${layer} STATIC ${sources})
    target_include_directories(sbpjac_${layer} PUBLIC ${PROJECT_SOURCE_DIR}/server)
    target_link_libraries(sbpjac_${layer} PUBLIC ${ARGN})
    if(kernels)
        add_per_instruction_set(${layer} ${kernels})
    endif()
endfunction()

add_layer(base sbpjac_error m)
add_layer(kernels sbpjac_base)
if(SBPJAC_SANITIZE)
    # The tests spend so long in these that optimising them repays the compiler's time.
    set_source_files_properties(kernels/contraction_kernel.c kernels/transfer_kernel.c
        PROPERTIES COMPILE_OPTIONS -O2)
endif()
if(SBPJAC_SANITIZE MATCHES thread)
    # At -O1, GCC 12 ends with an internal error on this one.
    set_source_files_properties(linear/preconditioners/jacobi_kernel.c
        PROPERTIES COMPILE_OPTIONS -O2)
endif()
add_layer(operators sbpjac_base PkgConfig::SBPJAC_LAPACK)
# METIS has neither a pkg-config file nor a CMake package.
find_path(SBPJAC_METIS_INCLUDE_DIR metis.h REQUIRED)
find_library(SBPJAC_METIS_LIBRARY metis REQUIRED)
add_layer(mesh sbpjac_operators OpenMP::OpenMP_C ${SBPJAC_METIS_LIBRARY})
target_include_directories(sbpjac_mesh SYSTEM PRIVATE ${SBPJAC_METIS_INCLUDE_DIR})
add_layer(geometry sbpjac_mesh)
include(model/models.cmake)
add_layer(linear sbpjac_kernels PkgConfig::SBPJAC_LAPACK OpenMP::OpenMP_C)
add_layer(assembly sbpjac_geometry sbpjac_model sbpjac_linear OpenMP::OpenMP_C)
add_layer(outputs sbpjac_assembly)
add_layer(case sbpjac_outputs sbpjac_proto)
add_layer(service sbpjac_case PkgConfig::SBPJAC_ZEROMQ Threads::Threads)

add_executable(sbpjacd main.c)
target_link_libraries(sbpjacd PRIVATE sbpjac_service)
sbpjac_install_program(sbpjacd)
