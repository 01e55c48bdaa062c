# The model layer, with the built-in models that its own generator turns into C.
file(GLOB model_files CONFIGURE_DEPENDS model/builtin/*.model)
foreach(path IN LISTS SBPJAC_MODELS)
    get_filename_component(path "${path}" ABSOLUTE BASE_DIR "${PROJECT_SOURCE_DIR}")
    if(NOT EXISTS "${path}")
        message(FATAL_ERROR "SBPJAC_MODELS: there is no file ${path}")
    endif()
    list(APPEND model_files "${path}")
endforeach()
file(GLOB_RECURSE generator_sources CONFIGURE_DEPENDS model/*.c)
list(FILTER generator_sources EXCLUDE REGEX "(_kernel|/run)\\.c$")
add_executable(generate_models ${generator_sources})
target_link_libraries(generate_models PRIVATE sbpjac_base)
set_target_properties(generate_models PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR} EXPORT_COMPILE_COMMANDS OFF)

set(model_tables ${CMAKE_CURRENT_BINARY_DIR}/builtin_tables.c)
set(model_bodies ${CMAKE_CURRENT_BINARY_DIR}/builtin_bodies.c)
add_custom_command(OUTPUT ${model_tables} ${model_bodies}
    COMMAND generate_models ${model_tables} ${model_bodies} ${model_files}
    DEPENDS generate_models ${model_files}
    COMMENT "Turning the built-in models into C" VERBATIM)
add_custom_target(generated_models DEPENDS ${model_tables} ${model_bodies})

add_layer(model sbpjac_kernels)
target_sources(sbpjac_model PRIVATE ${model_tables})
foreach(isa ${INSTRUCTION_SETS})
    target_sources(sbpjac_model_${isa} PRIVATE ${model_bodies})
    add_dependencies(sbpjac_model_${isa} generated_models)
endforeach()
set_source_files_properties(model/codegen/interpreter_kernel.c PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
if(SBPJAC_SANITIZE AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
    # The tests spend far less time in this code than the compiler does. So it is not optimised,
    # and its checks are calls, which compile a third faster than inline ones.
    set_source_files_properties(${model_bodies} PROPERTIES
        COMPILE_OPTIONS "-O0;--param=asan-instrumentation-with-call-threshold=0")
endif()
