! Steady states and time steps. It has every function of sbpjac_solvers.h under the same name, with
! the conventions of the module sbpjac, and sbpjac_solve_steady, which does a whole solve. It is a
! module apart so that a program without it links libsbpjac alone.
module sbpjac_solvers
    use sbpjac
    use sbpjac_arguments
    use sbpjac_c_solvers
    implicit none
    private
    public :: sbpjac_solver, sbpjac_progress, sbpjac_monitor, sbpjac_solve_steady, &
        sbpjac_solver_create, sbpjac_solver_destroy, sbpjac_solver_message, sbpjac_solver_element, &
        sbpjac_solver_set_method, sbpjac_solver_set_scheme, sbpjac_solver_set_tolerance, &
        sbpjac_solver_set_max_iterations, sbpjac_solver_set_monitor, sbpjac_solver_steady, &
        sbpjac_solver_advance, sbpjac_solver_field_count, sbpjac_solver_set_field, &
        sbpjac_solver_progress

    ! A copy of C's. An array that is NULL there is not allocated.
    type :: sbpjac_progress
        real(c_double), allocatable :: u(:, :)    ! (variable, node)
        real(c_double), allocatable :: q(:, :, :) ! (dim, variable, node)
        real(c_double), allocatable :: w(:, :)    ! (w, node)
        integer(c_int64_t) :: iterations, linear_iterations
        real(c_double) :: residual, relative_residual
        character(:), allocatable :: ended_by, method
        real(c_double) :: step_length, cfl, homotopy, t, dt
        integer(c_int64_t) :: steps, rejected_steps, planned_step
    end type

    abstract interface
        ! `point` is the solver's, at progress%u. Any status but SBPJAC_OK ends the solve.
        integer(c_int) function sbpjac_monitor(point, progress)
            import
            type(sbpjac_point), intent(in) :: point
            type(sbpjac_progress), intent(in) :: progress
        end function
    end interface

    type :: sbpjac_solver
        type(c_ptr) :: handle = c_null_ptr
        type(sbpjac_point), private :: point = sbpjac_point()
        procedure(sbpjac_monitor), pointer, nopass, private :: monitor => null()
    end type

contains

    ! Solves R(u) = 0 from the first guess in u, with a solver of its own. `message` is the cause of
    ! a failure, and otherwise empty.
    integer(c_int) function sbpjac_solve_steady(point, u, method, tolerance, max_iterations, &
            monitor, progress, message) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(inout), contiguous, target :: u(..)
        character(*), intent(in), optional :: method
        real(c_double), intent(in), optional :: tolerance
        integer(c_int64_t), intent(in), optional :: max_iterations
        procedure(sbpjac_monitor), optional :: monitor
        type(sbpjac_progress), intent(out), optional :: progress
        character(:), allocatable, intent(out), optional :: message
        type(sbpjac_solver) :: solver
        status = sbpjac_solver_create(point, solver)
        if (status == SBPJAC_OK .and. present(method)) then
            if (method /= "") status = sbpjac_solver_set_method(solver, method)
        end if
        if (status == SBPJAC_OK .and. present(tolerance)) &
            status = sbpjac_solver_set_tolerance(solver, tolerance)
        if (status == SBPJAC_OK) status = sbpjac_solver_set_max_iterations(solver, max_iterations)
        if (status == SBPJAC_OK) status = sbpjac_solver_set_monitor(solver, monitor)
        if (status == SBPJAC_OK) status = sbpjac_solver_steady(solver, u)
        if (present(progress)) progress = sbpjac_solver_progress(solver)
        if (present(message)) then
            message = ""
            if (status /= SBPJAC_OK) message = sbpjac_solver_message(solver)
        end if
        call sbpjac_solver_destroy(solver)
    end function

    integer(c_int) function sbpjac_solver_create(point, solver) result(status)
        type(sbpjac_point), intent(in) :: point
        type(sbpjac_solver), intent(out) :: solver
        status = c_solver_create(point%handle, solver%handle)
        solver%point = point
    end function

    subroutine sbpjac_solver_destroy(solver)
        type(sbpjac_solver), intent(inout) :: solver
        call c_solver_destroy(solver%handle)
        solver = sbpjac_solver()
    end subroutine

    function sbpjac_solver_message(solver) result(text)
        type(sbpjac_solver), intent(in) :: solver
        character(:), allocatable :: text
        call copy_text(c_solver_message(solver%handle), text)
    end function

    integer(c_int64_t) function sbpjac_solver_element(solver) result(element)
        type(sbpjac_solver), intent(in) :: solver
        element = c_solver_element(solver%handle)
    end function

    integer(c_int) function sbpjac_solver_set_method(solver, method) result(status)
        type(sbpjac_solver), intent(in) :: solver
        character(*), intent(in) :: method
        status = c_solver_set_method(solver%handle, terminated(method))
    end function

    integer(c_int) function sbpjac_solver_set_scheme(solver, scheme) result(status)
        type(sbpjac_solver), intent(in) :: solver
        character(*), intent(in) :: scheme
        status = c_solver_set_scheme(solver%handle, terminated(scheme))
    end function

    integer(c_int) function sbpjac_solver_set_tolerance(solver, tolerance) result(status)
        type(sbpjac_solver), intent(in) :: solver
        real(c_double), intent(in) :: tolerance
        status = c_solver_set_tolerance(solver%handle, tolerance)
    end function

    integer(c_int) function sbpjac_solver_set_max_iterations(solver, count) result(status)
        type(sbpjac_solver), intent(in) :: solver
        integer(c_int64_t), intent(in), optional :: count
        status = c_solver_set_max_iterations(solver%handle, int64_or_zero(count))
    end function

    integer(c_int) function sbpjac_solver_set_monitor(solver, monitor) result(status)
        type(sbpjac_solver), intent(inout) :: solver
        procedure(sbpjac_monitor), optional :: monitor
        solver%monitor => null()
        if (present(monitor)) solver%monitor => monitor
        status = c_solver_set_monitor(solver%handle, c_null_funptr, c_null_ptr) ! until a solve
    end function

    ! The context is the Fortran solver, whose address holds only for one call. So each solve
    ! gives it to C anew.
    integer(c_int) function connect_monitor(solver) result(status)
        type(sbpjac_solver), intent(in), target :: solver
        type(c_funptr) :: callback
        callback = c_null_funptr
        if (associated(solver%monitor)) callback = c_funloc(call_monitor)
        status = c_solver_set_monitor(solver%handle, callback, c_loc(solver))
    end function

    integer(c_int) function call_monitor(context, progress) result(status) bind(c, name="")
        type(c_ptr), value :: context, progress
        type(sbpjac_solver), pointer :: solver
        call c_f_pointer(context, solver)
        status = solver%monitor(solver%point, copy_progress(solver, progress))
    end function

    integer(c_int) function sbpjac_solver_steady(solver, u) result(status)
        type(sbpjac_solver), intent(in), target :: solver
        real(c_double), intent(inout), contiguous, target :: u(..)
        status = connect_monitor(solver)
        if (status == SBPJAC_OK) status = c_solver_steady(solver%handle, address(u), length(u))
    end function

    integer(c_int) function sbpjac_solver_advance(solver, t, final_time, dt, u) result(status)
        type(sbpjac_solver), intent(in), target :: solver
        real(c_double), intent(in) :: t, final_time, dt
        real(c_double), intent(inout), contiguous, target :: u(..)
        status = connect_monitor(solver)
        if (status == SBPJAC_OK) &
            status = c_solver_advance(solver%handle, t, final_time, dt, address(u), length(u))
    end function

    integer(c_int64_t) function sbpjac_solver_field_count(solver, name) result(count)
        type(sbpjac_solver), intent(in) :: solver
        character(*), intent(in) :: name
        count = c_solver_field_count(solver%handle, terminated(name))
    end function

    integer(c_int) function sbpjac_solver_set_field(solver, name, values) result(status)
        type(sbpjac_solver), intent(in) :: solver
        character(*), intent(in) :: name
        real(c_double), intent(in), contiguous, target :: values(..)
        status = c_solver_set_field(solver%handle, terminated(name), address(values), &
            length(values))
    end function

    type(sbpjac_progress) function sbpjac_solver_progress(solver) result(progress)
        type(sbpjac_solver), intent(in) :: solver
        progress = copy_progress(solver, c_solver_progress(solver%handle))
    end function

    type(sbpjac_progress) function copy_progress(solver, original) result(progress)
        type(sbpjac_solver), intent(in) :: solver
        type(c_ptr), intent(in) :: original
        type(c_progress), pointer :: c
        type(sbpjac_problem) :: problem
        real(c_double), pointer :: values(:, :), gradients(:, :, :)
        integer(c_int64_t) :: variables, nodes
        call c_f_pointer(original, c)
        progress = sbpjac_progress(iterations=c%iterations, linear_iterations=c%linear_iterations, &
            residual=c%residual, relative_residual=c%relative_residual, step_length=c%step_length, &
            cfl=c%cfl, homotopy=c%homotopy, t=c%t, dt=c%dt, steps=c%steps, &
            rejected_steps=c%rejected_steps, planned_step=c%planned_step)
        call copy_text(c%ended_by, progress%ended_by)
        call copy_text(c%method, progress%method)
        if (.not. c_associated(c%u)) return

        problem = sbpjac_point_problem(solver%point)
        variables = sbpjac_problem_variables(problem)
        nodes = sbpjac_problem_nodes(problem)
        call c_f_pointer(c%u, values, [variables, nodes])
        progress%u = values
        if (c_associated(c%q)) then
            call c_f_pointer(c%q, gradients, [sbpjac_problem_dim(problem), variables, nodes])
            progress%q = gradients
        end if
        if (c_associated(c%w)) then
            call c_f_pointer(c%w, values, [sbpjac_solver_field_count(solver, "w") / nodes, nodes])
            progress%w = values
        end if
    end function
end module
