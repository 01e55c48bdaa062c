! Private to the module sbpjac: the functions of points, in the manner of sbpjac_c.
module sbpjac_c_points
    use, intrinsic :: iso_c_binding
    implicit none

    interface
        integer(c_int) function c_point_create(problem, point) bind(c, name="sbpjac_point_create")
            import
            type(c_ptr), value :: problem
            type(c_ptr), intent(out) :: point
        end function

        subroutine c_point_destroy(point) bind(c, name="sbpjac_point_destroy")
            import
            type(c_ptr), value :: point
        end subroutine

        type(c_ptr) function c_point_problem(point) bind(c, name="sbpjac_point_problem")
            import
            type(c_ptr), value :: point
        end function

        integer(c_int) function c_point_set_u(point, u, count) bind(c, name="sbpjac_point_set_u")
            import
            type(c_ptr), value :: point, u
            integer(c_int64_t), value :: count
        end function

        integer(c_int) function c_point_set_t(point, t) bind(c, name="sbpjac_point_set_t")
            import
            type(c_ptr), value :: point
            real(c_double), value :: t
        end function

        integer(c_int) function c_point_set_alpha(point, alpha) &
                bind(c, name="sbpjac_point_set_alpha")
            import
            type(c_ptr), value :: point
            real(c_double), value :: alpha
        end function

        integer(c_int) function c_point_set_homotopy(point, homotopy) &
                bind(c, name="sbpjac_point_set_homotopy")
            import
            type(c_ptr), value :: point
            real(c_double), value :: homotopy
        end function

        integer(c_int) function c_point_set_shift(point, shift) &
                bind(c, name="sbpjac_point_set_shift")
            import
            type(c_ptr), value :: point
            real(c_double), value :: shift
        end function

        integer(c_int) function c_point_set_element_shifts(point, shifts, count) &
                bind(c, name="sbpjac_point_set_element_shifts")
            import
            type(c_ptr), value :: point, shifts
            integer(c_int64_t), value :: count
        end function

        integer(c_int) function c_point_set_offset(point, offset, count) &
                bind(c, name="sbpjac_point_set_offset")
            import
            type(c_ptr), value :: point, offset
            integer(c_int64_t), value :: count
        end function

        integer(c_int) function c_point_set_mass_inverse(point, mass_inverse) &
                bind(c, name="sbpjac_point_set_mass_inverse")
            import
            type(c_ptr), value :: point
            integer(c_int), value :: mass_inverse
        end function

        integer(c_int) function c_point_set_parameter(point, name, values, count) &
                bind(c, name="sbpjac_point_set_parameter")
            import
            type(c_ptr), value :: point, values
            character(kind=c_char), intent(in) :: name(*)
            integer(c_int64_t), value :: count
        end function

        integer(c_int) function c_point_set_viscosity(point, viscosity, count) &
                bind(c, name="sbpjac_point_set_viscosity")
            import
            type(c_ptr), value :: point, viscosity
            integer(c_int64_t), value :: count
        end function

        integer(c_int) function c_point_set_q_shift(point, q_shift) &
                bind(c, name="sbpjac_point_set_q_shift")
            import
            type(c_ptr), value :: point
            real(c_double), value :: q_shift
        end function

        integer(c_int) function c_point_set_q_offset(point, q_offset, count) &
                bind(c, name="sbpjac_point_set_q_offset")
            import
            type(c_ptr), value :: point, q_offset
            integer(c_int64_t), value :: count
        end function

        integer(c_int) function c_point_set_w_shift(point, w_shift) &
                bind(c, name="sbpjac_point_set_w_shift")
            import
            type(c_ptr), value :: point
            real(c_double), value :: w_shift
        end function

        integer(c_int) function c_point_set_w_offset(point, w_offset, count) &
                bind(c, name="sbpjac_point_set_w_offset")
            import
            type(c_ptr), value :: point, w_offset
            integer(c_int64_t), value :: count
        end function

        integer(c_int) function c_point_set_number(point, name, number) &
                bind(c, name="sbpjac_point_set_number")
            import
            type(c_ptr), value :: point
            character(kind=c_char), intent(in) :: name(*)
            real(c_double), value :: number
        end function

        integer(c_int) function c_point_set_array(point, name, values, count) &
                bind(c, name="sbpjac_point_set_array")
            import
            type(c_ptr), value :: point, values
            character(kind=c_char), intent(in) :: name(*)
            integer(c_int64_t), value :: count
        end function

        integer(c_int) function c_point_linearize(point) bind(c, name="sbpjac_point_linearize")
            import
            type(c_ptr), value :: point
        end function

        integer(c_int) function c_point_initial(point, u, capacity) &
                bind(c, name="sbpjac_point_initial")
            import
            type(c_ptr), value :: point, u
            integer(c_int64_t), value :: capacity
        end function

        integer(c_int) function c_point_exact(point, u, capacity) bind(c, name="sbpjac_point_exact")
            import
            type(c_ptr), value :: point, u
            integer(c_int64_t), value :: capacity
        end function

        integer(c_int) function c_point_residual(point, residual, capacity) &
                bind(c, name="sbpjac_point_residual")
            import
            type(c_ptr), value :: point, residual
            integer(c_int64_t), value :: capacity
        end function

        integer(c_int) function c_point_apply(point, flags, v, count, result, capacity) &
                bind(c, name="sbpjac_point_apply")
            import
            type(c_ptr), value :: point, v, result
            integer(c_int), value :: flags
            integer(c_int64_t), value :: count, capacity
        end function

        integer(c_int) function c_point_blocks(point, flags, first, count, values, capacity) &
                bind(c, name="sbpjac_point_blocks")
            import
            type(c_ptr), value :: point, values
            integer(c_int), value :: flags
            integer(c_int64_t), value :: first, count, capacity
        end function

        integer(c_int) function c_point_blocks_f4(point, flags, first, count, values, capacity) &
                bind(c, name="sbpjac_point_blocks_f4")
            import
            type(c_ptr), value :: point, values
            integer(c_int), value :: flags
            integer(c_int64_t), value :: first, count, capacity
        end function

        type(c_ptr) function c_method_name(method) bind(c, name="sbpjac_method_name")
            import
            integer(c_int), value :: method
        end function

        integer(c_int) function c_point_set_method(point, method) &
                bind(c, name="sbpjac_point_set_method")
            import
            type(c_ptr), value :: point
            integer(c_int), value :: method
        end function

        integer(c_int) function c_point_set_differences(point, order, step) &
                bind(c, name="sbpjac_point_set_differences")
            import
            type(c_ptr), value :: point
            integer(c_int), value :: order
            real(c_double), value :: step
        end function

        integer(c_int) function c_point_method_used(point) bind(c, name="sbpjac_point_method_used")
            import
            type(c_ptr), value :: point
        end function

        integer(c_int64_t) function c_point_evaluations(point) &
                bind(c, name="sbpjac_point_evaluations")
            import
            type(c_ptr), value :: point
        end function

        integer(c_int) function c_point_matrix(point, first, count, values, capacity) &
                bind(c, name="sbpjac_point_matrix")
            import
            type(c_ptr), value :: point, values
            integer(c_int64_t), value :: first, count, capacity
        end function

        integer(c_int) function c_point_matrix_f4(point, first, count, values, capacity) &
                bind(c, name="sbpjac_point_matrix_f4")
            import
            type(c_ptr), value :: point, values
            integer(c_int64_t), value :: first, count, capacity
        end function

        integer(c_int) function c_point_sensitivity(point, parameter, component, result, &
                capacity) bind(c, name="sbpjac_point_sensitivity")
            import
            type(c_ptr), value :: point, result
            character(kind=c_char), intent(in) :: parameter(*)
            integer(c_int64_t), value :: component, capacity
        end function

        integer(c_int) function c_point_output(point, name, boundaries, boundary_count, value, &
                capacity) bind(c, name="sbpjac_point_output")
            import
            type(c_ptr), value :: point, boundaries, value
            character(kind=c_char), intent(in) :: name(*)
            integer(c_int64_t), value :: boundary_count, capacity
        end function

        integer(c_int) function c_point_output_gradient(point, name, boundaries, boundary_count, &
                gradient, capacity) bind(c, name="sbpjac_point_output_gradient")
            import
            type(c_ptr), value :: point, boundaries, gradient
            character(kind=c_char), intent(in) :: name(*)
            integer(c_int64_t), value :: boundary_count, capacity
        end function

        integer(c_int) function c_point_output_partial(point, name, boundaries, boundary_count, &
                parameter, component, partial, capacity) bind(c, name="sbpjac_point_output_partial")
            import
            type(c_ptr), value :: point, boundaries, partial
            character(kind=c_char), intent(in) :: name(*), parameter(*)
            integer(c_int64_t), value :: boundary_count, component, capacity
        end function

        integer(c_int) function c_point_precondition(point, flags, v, count, result, capacity) &
                bind(c, name="sbpjac_point_precondition")
            import
            type(c_ptr), value :: point, v, result
            integer(c_int), value :: flags
            integer(c_int64_t), value :: count, capacity
        end function

        integer(c_int) function c_point_solve(point, flags, b, count, rtol, x, capacity) &
                bind(c, name="sbpjac_point_solve")
            import
            type(c_ptr), value :: point, b, x
            integer(c_int), value :: flags
            integer(c_int64_t), value :: count, capacity
            real(c_double), value :: rtol
        end function

        integer(c_int64_t) function c_point_iterations(point) &
                bind(c, name="sbpjac_point_iterations")
            import
            type(c_ptr), value :: point
        end function

        real(c_double) function c_point_relative_residual(point) &
                bind(c, name="sbpjac_point_relative_residual")
            import
            type(c_ptr), value :: point
        end function

        integer(c_int) function c_point_set_preconditioner(point, kind, ordering) &
                bind(c, name="sbpjac_point_set_preconditioner")
            import
            type(c_ptr), value :: point
            integer(c_int), value :: kind, ordering
        end function

        integer(c_int) function c_point_set_solve_limits(point, restart, max_iterations) &
                bind(c, name="sbpjac_point_set_solve_limits")
            import
            type(c_ptr), value :: point
            integer(c_int64_t), value :: restart, max_iterations
        end function

        integer(c_int) function c_point_set_solve_weights(point, weights, count) &
                bind(c, name="sbpjac_point_set_solve_weights")
            import
            type(c_ptr), value :: point, weights
            integer(c_int64_t), value :: count
        end function

        integer(c_int) function c_point_fields(point, report) bind(c, name="sbpjac_point_fields")
            import
            type(c_ptr), value :: point
            type(c_ptr), intent(out) :: report
        end function

        integer(c_int) function c_point_sample(point, degree, first, count, report) &
                bind(c, name="sbpjac_point_sample")
            import
            type(c_ptr), value :: point
            integer(c_int), value :: degree
            integer(c_int64_t), value :: first, count
            type(c_ptr), intent(out) :: report
        end function
    end interface
end module
