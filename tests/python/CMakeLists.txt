# The Python package. An interpreter without the sanitizers cannot load a library that has them.
if(NOT SBPJAC_SANITIZE)
    add_test(NAME python_package
        COMMAND ${SBPJAC_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR})
    set_tests_properties(python_package PROPERTIES TIMEOUT 300 ENVIRONMENT "${environment}")
endif()
