"""Runs programs under Open MPI: as any user, with more ranks than cores, and on loopback alone."""

from command import built, start
from harness import BIN_DIR

TESTS_DIR = BIN_DIR.parent / "tests"

FLAGS = ["--oversubscribe", "--bind-to", "none"]

SETTINGS = {
    "plm": "isolated",  # no ssh
    "pml": "ob1",
    "btl": "self,vader",  # shared memory
    "btl_vader_single_copy_mechanism": "none",  # which containers may forbid
    "osc": "sm",
    "oob_tcp_if_include": "lo",
    "mpi_yield_when_idle": "1",
    "orte_execute_quiet": "1",  # no banner about a rank's exit code
    "odls_base_sigkill_timeout": "0",
}

ENVIRONMENT = {
    **{f"OMPI_MCA_{name}": value for name, value in SETTINGS.items()},
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "MPIEXEC_TIMEOUT": "120",  # ranks end by themselves, whatever becomes of the test
    "HWLOC_COMPONENTS": "-gl,-opencl",  # which would look for displays and devices
    "HWLOC_PLUGINS_PATH": "",
    "PETSC_OPTIONS": "",
    "HOME": str(TESTS_DIR),  # where there is no .petscrc
    "LD_PRELOAD": str(TESTS_DIR / "libmpi_on_loopback.so"),
}


def with_petsc(program):
    """tests/run.sh fails where this would skip."""
    return built(program, "PETSc 3.18 or later")


def mpirun(ranks, program, *arguments, **environment):
    return start(*FLAGS, "-n", ranks, with_petsc(program), *arguments, program="mpirun",
                 **ENVIRONMENT, **environment)
