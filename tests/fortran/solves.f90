! Calls all of the module sbpjac_solvers, on a daemon at the default endpoint.
!
!     fortran_solves VORTEX STANDING_WAVE      the files of those cases
module monitors
    use, intrinsic :: iso_fortran_env, only: real64
    use sbpjac
    use sbpjac_solvers
    implicit none
    integer :: calls = 0
    real(real64) :: squares(0:20)

contains

    integer function stop_after_one(point, progress) result(status)
        type(sbpjac_point), intent(in) :: point
        type(sbpjac_progress), intent(in) :: progress
        real(real64) :: f(size(progress%u))
        calls = calls + 1
        status = sbpjac_point_residual(point, f)
        if (abs(norm2(f) / progress%residual - 1) > 1e-12) error stop "the point is elsewhere"
        if (progress%iterations == 1) status = SBPJAC_CANCELLED
    end function

    integer function note_square(point, progress) result(status)
        type(sbpjac_point), intent(in) :: point
        type(sbpjac_progress), intent(in) :: progress
        calls = calls + 1
        status = sbpjac_point_output(point, "square", squares(progress%steps))
    end function
end module

program solves
    use, intrinsic :: iso_fortran_env, only: int64
    use monitors
    implicit none
    type(sbpjac_client) :: client
    type(sbpjac_problem) :: problem
    type(sbpjac_point) :: point
    type(sbpjac_report) :: mesh
    type(sbpjac_progress) :: progress

    call ok(sbpjac_client_create(client))
    call ok(sbpjac_client_connect(client))
    call open_case(1, "operator: {degree: 1}")
    call test_one_call()
    call test_a_solver()
    call close_case()
    call open_case(2, "")
    call test_time_steps()
    call close_case()
    call sbpjac_client_destroy(client)
    print "(a)", "passed"

contains

    subroutine expect(condition, what)
        logical, intent(in) :: condition
        character(*), intent(in) :: what
        if (.not. condition) error stop "wrong: "//what
    end subroutine

    subroutine ok(status)
        integer, intent(in) :: status
        call expect(status == SBPJAC_OK, sbpjac_status_name(status))
    end subroutine

    subroutine open_case(argument, changes)
        integer, intent(in) :: argument
        character(*), intent(in) :: changes
        character(4096) :: path
        call get_command_argument(argument, path)
        call ok(sbpjac_problem_open(client, path, problem, changes))
        call ok(sbpjac_problem_mesh(problem, mesh))
        call ok(sbpjac_point_create(problem, point))
    end subroutine

    subroutine close_case()
        call sbpjac_point_destroy(point)
        call sbpjac_report_destroy(mesh)
        call ok(sbpjac_problem_close(problem))
    end subroutine

    subroutine test_one_call()
        real(real64) :: u(4, 96), exact(4, 96), mass(96)
        character(:), allocatable :: message
        integer :: status
        call ok(sbpjac_report_read(mesh, "mass", mass))
        call ok(sbpjac_problem_exact(problem, exact))
        u = exact
        call ok(sbpjac_solve_steady(point, u))
        call expect(abs(sqrt(sum(matmul((u - exact)**2, mass))) - 1.200e-2) < 1e-5, &
            "the error of PDESolver.jl")

        u = exact
        call ok(sbpjac_solve_steady(point, u, "homotopy ", 1e-2_real64, progress=progress, &
            message=message))
        call expect(message == "" .and. progress%ended_by == "tolerance", "a success")
        call expect(progress%relative_residual > 1e-10, "the tolerance")
        call expect(all(abs(progress%u - u) <= 0), "the progress's u")
        call expect(.not. (allocated(progress%q) .or. allocated(progress%w)), "absent fields")

        u = exact
        status = sbpjac_solve_steady(point, u, "pseudo-time", max_iterations=1_int64, &
            progress=progress, message=message)
        call expect(status == SBPJAC_NOT_CONVERGED .and. progress%iterations == 1, "the limit")
        call expect(progress%method == "pseudo-time" .and. progress%cfl > 0, "the method")
        call expect(index(message, "Allow more iterations") > 0, message)
        status = sbpjac_solve_steady(point, u, "picard", progress=progress, message=message)
        call expect(status == SBPJAC_BAD_REQUEST .and. index(message, "'picard'") > 0, message)
        call expect(.not. allocated(progress%u), "the u of a solve that never began")

        u = exact
        status = sbpjac_solve_steady(point, u, monitor=stop_after_one)
        call expect(status == SBPJAC_CANCELLED .and. calls == 2, "a monitor that ends the solve")
    end subroutine

    subroutine test_a_solver()
        type(sbpjac_solver) :: solver
        real(real64) :: u(12, 0:31)
        call ok(sbpjac_problem_initial(problem, u))
        call ok(sbpjac_solver_create(point, solver))
        call ok(sbpjac_solver_set_method(solver, "newton"))
        call ok(sbpjac_solver_set_tolerance(solver, 1e-8_real64))
        call ok(sbpjac_solver_set_max_iterations(solver))
        call ok(sbpjac_solver_set_monitor(solver, stop_after_one))
        call ok(sbpjac_solver_set_monitor(solver))
        call ok(sbpjac_solver_steady(solver, u))
        u(1, 7) = -1
        call expect(sbpjac_solver_steady(solver, u) == SBPJAC_BAD_STATE, "a negative density")
        call expect(sbpjac_solver_element(solver) == 7, "the element at fault")
        call expect(index(sbpjac_solver_message(solver), "density") > 0, "the message")
        call sbpjac_solver_destroy(solver)
        call expect(sbpjac_solver_steady(solver, u) == SBPJAC_BAD_REQUEST, "a released solver")
    end subroutine

    ! The standing wave, from t = 1 to t = 2.
    subroutine test_time_steps()
        real(real64), parameter :: one = 1, two = 2, pi = acos(-one)
        type(sbpjac_solver) :: solver
        real(real64) :: x(40), u(40)
        integer :: k
        call ok(sbpjac_report_read(mesh, "coordinates", x))
        call ok(sbpjac_solver_create(point, solver))
        call ok(sbpjac_solver_set_scheme(solver, "bdf2"))
        call ok(sbpjac_solver_set_monitor(solver, note_square))
        call expect(sbpjac_solver_field_count(solver, "q") == 40, "the size of q")
        call ok(sbpjac_solver_set_field(solver, "q", cos(x) * sin(one)))
        call ok(sbpjac_solver_set_field(solver, "w", sin(x) * sin(one)))
        u = sin(x) * cos(one)
        calls = 0
        call ok(sbpjac_solver_advance(solver, one, two, one / 20, u))
        progress = sbpjac_solver_progress(solver)
        call sbpjac_solver_destroy(solver)
        call expect(calls == 21 .and. abs(progress%t - 2) <= 0, "the steps")
        call expect(all(abs(u - sin(x) * cos(two)) < 2e-3), "u")
        call expect(all(abs(progress%q(1, 1, :) - cos(x) * sin(two)) < 2e-3), "q")
        call expect(all(abs(progress%w(1, :) - sin(x) * sin(two)) < 2e-3), "w")
        call expect(all(abs(squares - [(pi * cos(1 + k * one / 20)**2, k = 0, 20)]) < 5e-3), &
            "the monitor's outputs")
    end subroutine
end program
