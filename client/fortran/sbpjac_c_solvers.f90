! Private to the module sbpjac_solvers: what sbpjac_solvers.h declares, in the manner of sbpjac_c.
module sbpjac_c_solvers
    use, intrinsic :: iso_c_binding
    implicit none

    type, bind(c) :: c_progress
        type(c_ptr) :: u, q, w
        integer(c_int64_t) :: iterations, linear_iterations
        real(c_double) :: residual, relative_residual
        type(c_ptr) :: ended_by, method
        real(c_double) :: step_length, cfl, homotopy, t, dt
        integer(c_int64_t) :: steps, rejected_steps, planned_step
    end type

    interface
        integer(c_int) function c_solver_create(point, solver) bind(c, name="sbpjac_solver_create")
            import
            type(c_ptr), value :: point
            type(c_ptr), intent(out) :: solver
        end function

        subroutine c_solver_destroy(solver) bind(c, name="sbpjac_solver_destroy")
            import
            type(c_ptr), value :: solver
        end subroutine

        type(c_ptr) function c_solver_message(solver) bind(c, name="sbpjac_solver_message")
            import
            type(c_ptr), value :: solver
        end function

        integer(c_int64_t) function c_solver_element(solver) bind(c, name="sbpjac_solver_element")
            import
            type(c_ptr), value :: solver
        end function

        integer(c_int) function c_solver_set_method(solver, method) &
                bind(c, name="sbpjac_solver_set_method")
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in) :: method(*)
        end function

        integer(c_int) function c_solver_set_scheme(solver, scheme) &
                bind(c, name="sbpjac_solver_set_scheme")
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in) :: scheme(*)
        end function

        integer(c_int) function c_solver_set_tolerance(solver, tolerance) &
                bind(c, name="sbpjac_solver_set_tolerance")
            import
            type(c_ptr), value :: solver
            real(c_double), value :: tolerance
        end function

        integer(c_int) function c_solver_set_max_iterations(solver, count) &
                bind(c, name="sbpjac_solver_set_max_iterations")
            import
            type(c_ptr), value :: solver
            integer(c_int64_t), value :: count
        end function

        integer(c_int) function c_solver_set_monitor(solver, monitor, context) &
                bind(c, name="sbpjac_solver_set_monitor")
            import
            type(c_ptr), value :: solver, context
            type(c_funptr), value :: monitor
        end function

        integer(c_int) function c_solver_steady(solver, u, count) &
                bind(c, name="sbpjac_solver_steady")
            import
            type(c_ptr), value :: solver, u
            integer(c_int64_t), value :: count
        end function

        integer(c_int) function c_solver_advance(solver, t, final_time, dt, u, count) &
                bind(c, name="sbpjac_solver_advance")
            import
            type(c_ptr), value :: solver, u
            real(c_double), value :: t, final_time, dt
            integer(c_int64_t), value :: count
        end function

        integer(c_int64_t) function c_solver_field_count(solver, name) &
                bind(c, name="sbpjac_solver_field_count")
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in) :: name(*)
        end function

        integer(c_int) function c_solver_set_field(solver, name, values, count) &
                bind(c, name="sbpjac_solver_set_field")
            import
            type(c_ptr), value :: solver, values
            character(kind=c_char), intent(in) :: name(*)
            integer(c_int64_t), value :: count
        end function

        type(c_ptr) function c_solver_progress(solver) bind(c, name="sbpjac_solver_progress")
            import
            type(c_ptr), value :: solver
        end function
    end interface
end module
