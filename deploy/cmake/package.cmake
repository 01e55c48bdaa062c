# The Debian package that `cpack` makes of all that is installed. It needs dpkg-dev and file.
set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

set(CPACK_PACKAGE_VENDOR "The sbpjac project")
set(CPACK_PACKAGE_CONTACT "The sbpjac project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "exact Jacobians for high-order PDE solvers, as a service")
string(CONCAT CPACK_PACKAGE_DESCRIPTION
    "A daemon holds a mesh and summation-by-parts operators. A solver sends it a\n"
    "solution vector, and gets back the residual and exact Jacobian blocks.\n\n")
if(SBPJAC_DAEMON)
    set(CPACK_PACKAGE_NAME sbpjac)
    set(CPACK_DEBIAN_PACKAGE_CONFLICTS sbpjac-client)
    string(APPEND CPACK_PACKAGE_DESCRIPTION
        "This package has the daemon, the command, the libraries and the examples.")
else()
    set(CPACK_PACKAGE_NAME sbpjac-client)
    set(CPACK_DEBIAN_PACKAGE_CONFLICTS sbpjac)
    string(APPEND CPACK_PACKAGE_DESCRIPTION
        "This package has the command, the libraries and the examples, but no daemon.")
endif()

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-numpy, python3-scipy")
# For packages that link the library: functions are only ever added.
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA CONFIGURE_DEPENDS deploy/cmake/debian/*)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
