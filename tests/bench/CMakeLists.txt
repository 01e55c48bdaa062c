file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(sbpjac-bench ${sources})
target_link_libraries(sbpjac-bench PRIVATE test_support)

# Shows that the benchmark runs and that its answers are right. No time is judged.
add_test(NAME benchmark_answers
    COMMAND sbpjac-bench --megabytes 0.2 --seconds 0 --degree 2 --json benchmark_answers.json)
