"""What sbpjac.h and sbpjac_solvers.h declare, for ctypes, without the prefix. Tests compare."""

from __future__ import annotations

from ctypes import CFUNCTYPE, POINTER, Structure, c_char_p, c_double, c_int, c_int64, c_void_p
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

VERSION = "0.2.0"
LIBRARY_FILE = "libsbpjac.so.0"
SOLVERS_FILE = "libsbpjac-solvers.so.0"

OK = 0
CANCELLED = 9
TRANSPOSE = 1
FACTORS_F4 = 2
BLOCKS_INVERSE = 2
BLOCKS_ROW_MAJOR = 4
KIND_NONE, KIND_BOOLEAN, KIND_NUMBER, KIND_TEXT, KIND_LIST, KIND_MAP, KIND_ARRAY = range(7)

BLOCK_SELECTIONS = {"diagonal": 0, "all": 1}
METHODS = {"analytic": 0, "tangent": 1, "finite_difference": 2}
PRECONDITIONERS = {None: 0, "jacobi": 1, "ilu": 2}
ORDERINGS = {None: 0, "mesh": 1, "mdf": 2}


class ArrayOf:
    """The type of a pointer to numbers. It takes a NumPy array that C can use as it is, or None."""

    def __init__(self, dtype: DTypeLike) -> None:
        self.dtype = np.dtype(dtype)

    def from_param(self, array: NDArray[Any] | None) -> c_void_p | None:
        if array is None:
            return None
        if array.dtype != self.dtype or not (array.flags.c_contiguous and array.flags.aligned):
            raise TypeError(f"the library needs a contiguous array of {self.dtype}")
        return c_void_p(array.ctypes.data)


def opaque(name: str) -> Any:
    return POINTER(type(name, (Structure,), {}))


Client = opaque("sbpjac_client")
Problem = opaque("sbpjac_problem")
Point = opaque("sbpjac_point")
Report = opaque("sbpjac_report")
Buffer = opaque("sbpjac_buffer")
Status = c_int
Texts = POINTER(c_char_p)
Doubles = ArrayOf(np.float64)
Floats = ArrayOf(np.float32)
Integers = ArrayOf(np.int64)

# Each function's result and arguments.
FUNCTIONS: dict[str, tuple[Any, list[Any]]] = {
    "status_name": (c_char_p, [Status]),
    "version": (c_char_p, []),
    "client_create": (Status, [POINTER(Client)]),
    "client_destroy": (None, [Client]),
    "client_connect": (Status, [Client, c_char_p]),
    "client_endpoint": (c_char_p, [Client]),
    "client_set_key_files": (Status, [Client, c_char_p, c_char_p]),
    "client_set_timeout": (Status, [Client, c_double]),
    "client_set_reconnect_time": (Status, [Client, c_double]),
    "client_set_link_timeout": (Status, [Client, c_double]),
    "client_interrupt": (None, [Client]),
    "client_message": (c_char_p, [Client]),
    "client_element": (c_int64, [Client]),
    "client_seconds": (c_double, [Client]),
    "buffer_create": (Status, [Client, c_int64, POINTER(Buffer)]),
    "buffer_destroy": (None, [Buffer]),
    "buffer_data": (c_void_p, [Buffer]),
    "buffer_bytes": (c_int64, [Buffer]),
    "buffer_is_shared": (c_int, [Buffer]),
    "problem_open": (Status, [Client, c_char_p, c_char_p, POINTER(Problem)]),
    "problem_open_text": (Status, [Client, c_char_p, c_char_p, c_char_p, POINTER(Problem)]),
    "problem_open_part": (Status, [Client, c_char_p, c_char_p, c_char_p, c_int64, c_int64,
                                   POINTER(Problem)]),
    "client_partition": (Status, [Client, c_char_p, c_char_p, c_int64, c_char_p, POINTER(Report)]),
    "problem_attach": (Status, [Client, c_char_p, POINTER(Problem)]),
    "problem_close": (Status, [Problem]),
    "problem_detach": (None, [Problem]),
    "problem_id": (c_char_p, [Problem]),
    "problem_client": (Client, [Problem]),
    "problem_dim": (c_int64, [Problem]),
    "problem_elements": (c_int64, [Problem]),
    "problem_nodes": (c_int64, [Problem]),
    "problem_variables": (c_int64, [Problem]),
    "problem_dofs": (c_int64, [Problem]),
    "problem_variable_name": (c_char_p, [Problem, c_int64]),
    "problem_owned": (c_int64, [Problem]),
    "problem_owned_nodes": (c_int64, [Problem]),
    "problem_owned_dofs": (c_int64, [Problem]),
    "problem_description": (Report, [Problem]),
    "problem_initial": (Status, [Problem, c_double, Doubles, c_int64]),
    "problem_exact": (Status, [Problem, c_double, Doubles, c_int64]),
    "problem_gradient": (Status, [Problem, Doubles, c_int64, Doubles, c_int64]),
    "point_create": (Status, [Problem, POINTER(Point)]),
    "point_destroy": (None, [Point]),
    "point_problem": (Problem, [Point]),
    "point_set_u": (Status, [Point, Doubles, c_int64]),
    "point_set_t": (Status, [Point, c_double]),
    "point_set_alpha": (Status, [Point, c_double]),
    "point_set_homotopy": (Status, [Point, c_double]),
    "point_set_shift": (Status, [Point, c_double]),
    "point_set_element_shifts": (Status, [Point, Doubles, c_int64]),
    "point_set_offset": (Status, [Point, Doubles, c_int64]),
    "point_set_mass_inverse": (Status, [Point, c_int]),
    "point_set_parameter": (Status, [Point, c_char_p, Doubles, c_int64]),
    "point_set_viscosity": (Status, [Point, Doubles, c_int64]),
    "point_set_q_shift": (Status, [Point, c_double]),
    "point_set_q_offset": (Status, [Point, Doubles, c_int64]),
    "point_set_w_shift": (Status, [Point, c_double]),
    "point_set_w_offset": (Status, [Point, Doubles, c_int64]),
    "point_set_number": (Status, [Point, c_char_p, c_double]),
    "point_set_array": (Status, [Point, c_char_p, Doubles, c_int64]),
    "problem_inputs": (Status, [Problem, POINTER(Report)]),
    "point_linearize": (Status, [Point]),
    "point_initial": (Status, [Point, Doubles, c_int64]),
    "point_exact": (Status, [Point, Doubles, c_int64]),
    "point_residual": (Status, [Point, Doubles, c_int64]),
    "point_apply": (Status, [Point, c_int, Doubles, c_int64, Doubles, c_int64]),
    "problem_block_sizes": (Status, [Problem, c_int, c_int64, c_int64, Integers, Integers]),
    "problem_block_pattern": (Status, [Problem, c_int, c_int64, c_int64, Integers, Integers,
                                       Integers, c_int64]),
    "point_blocks": (Status, [Point, c_int, c_int64, c_int64, Doubles, c_int64]),
    "point_blocks_f4": (Status, [Point, c_int, c_int64, c_int64, Floats, c_int64]),
    "method_name": (c_char_p, [c_int]),
    "point_set_method": (Status, [Point, c_int]),
    "point_set_differences": (Status, [Point, c_int, c_double]),
    "point_method_used": (c_int, [Point]),
    "point_evaluations": (c_int64, [Point]),
    "problem_matrix_sizes": (Status, [Problem, c_int64, c_int64, Integers, Integers]),
    "problem_matrix_pattern": (Status, [Problem, c_int64, c_int64, Integers, c_int64, Integers,
                                        c_int64]),
    "point_matrix": (Status, [Point, c_int64, c_int64, Doubles, c_int64]),
    "point_matrix_f4": (Status, [Point, c_int64, c_int64, Floats, c_int64]),
    "point_sensitivity": (Status, [Point, c_char_p, c_int64, Doubles, c_int64]),
    "point_output": (Status, [Point, c_char_p, Texts, c_int64, Doubles, c_int64]),
    "point_output_gradient": (Status, [Point, c_char_p, Texts, c_int64, Doubles, c_int64]),
    "point_output_partial": (Status, [Point, c_char_p, Texts, c_int64, c_char_p, c_int64, Doubles,
                                      c_int64]),
    "point_precondition": (Status, [Point, c_int, Doubles, c_int64, Doubles, c_int64]),
    "point_solve": (Status, [Point, c_int, Doubles, c_int64, c_double, Doubles, c_int64]),
    "point_iterations": (c_int64, [Point]),
    "point_relative_residual": (c_double, [Point]),
    "point_set_preconditioner": (Status, [Point, c_int, c_int]),
    "point_set_solve_limits": (Status, [Point, c_int64, c_int64]),
    "point_set_solve_weights": (Status, [Point, Doubles, c_int64]),
    "client_hello": (Status, [Client, POINTER(Report)]),
    "client_status": (Status, [Client, POINTER(Report)]),
    "problem_mesh": (Status, [Problem, POINTER(Report)]),
    "client_operator": (Status, [Client, c_char_p, c_char_p, POINTER(Report)]),
    "client_models": (Status, [Client, c_char_p, POINTER(Report)]),
    "point_fields": (Status, [Point, POINTER(Report)]),
    "point_sample": (Status, [Point, c_int, c_int64, c_int64, POINTER(Report)]),
    "report_destroy": (None, [Report]),
    "report_read": (Status, [Report, c_char_p, Doubles, c_int64]),
    "report_read_integers": (Status, [Report, c_char_p, Integers, c_int64]),
    "report_find": (Report, [Report, c_char_p]),
    "report_item": (Report, [Report, c_int64]),
    "report_key": (c_char_p, [Report]),
    "report_kind": (c_int, [Report]),
    "report_count": (c_int64, [Report]),
    "report_number": (c_double, [Report]),
    "report_text": (c_char_p, [Report]),
}

PROGRESS_MEMBERS: list[tuple[str, Any]] = [
    ("u", POINTER(c_double)), ("q", POINTER(c_double)), ("w", POINTER(c_double)),
    ("iterations", c_int64), ("linear_iterations", c_int64),
    ("residual", c_double), ("relative_residual", c_double), ("ended_by", c_char_p),
    ("method", c_char_p), ("step_length", c_double), ("cfl", c_double), ("homotopy", c_double),
    ("t", c_double), ("dt", c_double),
    ("steps", c_int64), ("rejected_steps", c_int64), ("planned_step", c_int64),
]

Solver = opaque("sbpjac_solver")
Progress: Any = POINTER(type("sbpjac_progress", (Structure,), {"_fields_": PROGRESS_MEMBERS}))
Monitor = CFUNCTYPE(Status, c_void_p, Progress)

SOLVER_FUNCTIONS: dict[str, tuple[Any, list[Any]]] = {
    "solver_create": (Status, [Point, POINTER(Solver)]),
    "solver_destroy": (None, [Solver]),
    "solver_message": (c_char_p, [Solver]),
    "solver_element": (c_int64, [Solver]),
    "solver_set_method": (Status, [Solver, c_char_p]),
    "solver_set_scheme": (Status, [Solver, c_char_p]),
    "solver_set_tolerance": (Status, [Solver, c_double]),
    "solver_set_max_iterations": (Status, [Solver, c_int64]),
    "solver_set_monitor": (Status, [Solver, Monitor, c_void_p]),
    "solver_steady": (Status, [Solver, Doubles, c_int64]),
    "solver_advance": (Status, [Solver, c_double, c_double, c_double, Doubles, c_int64]),
    "solver_field_count": (c_int64, [Solver, c_char_p]),
    "solver_set_field": (Status, [Solver, c_char_p, Doubles, c_int64]),
    "solver_progress": (Progress, [Solver]),
}
