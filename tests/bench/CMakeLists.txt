file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(sbpjac-bench ${sources} ${PROJECT_SOURCE_DIR}/client/cli/session/private_daemon.c)
target_link_libraries(sbpjac-bench PRIVATE test_support sbpjac PkgConfig::SBPJAC_ZEROMQ Threads::Threads)
target_compile_definitions(sbpjac-bench PRIVATE
    COMPILER="${CMAKE_C_COMPILER_ID} ${CMAKE_C_COMPILER_VERSION}"
    PYTHON_PATH="${SBPJAC_PYTHON}" DOLFINX_PEER="${CMAKE_CURRENT_SOURCE_DIR}/dolfinx_peer.py"
    BURGERS_CASE="${PROJECT_SOURCE_DIR}/client/examples/burgers/burgers.yaml")
add_dependencies(sbpjac-bench sbpjacd)

# Shows that the benchmark runs and that its answers are right. No time is judged.
add_test(NAME benchmark_answers
    COMMAND sbpjac-bench --megabytes 0.2 --seconds 0 --degree 3 --json benchmark_answers.json)
add_test(NAME benchmark_opening COMMAND sbpjac-bench --megabytes 0.2 --seconds 0 --only open)
add_test(NAME benchmark_newton COMMAND sbpjac-bench --megabytes 0.2 --seconds 0 --only Newton)
