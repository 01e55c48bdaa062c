! Used through the module sbpjac: points, and all that is computed at one.
module sbpjac_points
    use sbpjac_arguments
    use sbpjac_c_points
    use sbpjac_problems
    use sbpjac_reports
    implicit none
    private
    public :: sbpjac_point, sbpjac_point_create, sbpjac_point_destroy, sbpjac_point_set_u, &
        sbpjac_point_set_t, sbpjac_point_set_alpha, sbpjac_point_set_homotopy, &
        sbpjac_point_set_shift, sbpjac_point_set_element_shifts, sbpjac_point_set_offset, &
        sbpjac_point_set_mass_inverse, sbpjac_point_set_parameter, sbpjac_point_set_viscosity, &
        sbpjac_point_set_q_shift, sbpjac_point_set_q_offset, sbpjac_point_set_w_shift, &
        sbpjac_point_set_w_offset, sbpjac_point_linearize, sbpjac_point_initial, &
        sbpjac_point_exact, sbpjac_point_residual, sbpjac_point_apply, sbpjac_point_blocks, &
        sbpjac_point_blocks_f4, sbpjac_method_name, sbpjac_point_set_method, &
        sbpjac_point_set_differences, sbpjac_point_method_used, sbpjac_point_evaluations, &
        sbpjac_point_matrix, sbpjac_point_matrix_f4, sbpjac_point_sensitivity, &
        sbpjac_point_output, sbpjac_point_output_gradient, sbpjac_point_output_partial, &
        sbpjac_point_precondition, sbpjac_point_solve, sbpjac_point_iterations, &
        sbpjac_point_relative_residual, sbpjac_point_set_preconditioner, &
        sbpjac_point_set_solve_limits, sbpjac_point_set_solve_weights, sbpjac_point_fields, &
        sbpjac_point_sample, sbpjac_point_problem, sbpjac_point_set_number, sbpjac_point_set_array

    type :: sbpjac_point
        type(c_ptr) :: handle = c_null_ptr
    end type

contains

    integer(c_int) function sbpjac_point_create(problem, point) result(status)
        type(sbpjac_problem), intent(in) :: problem
        type(sbpjac_point), intent(out) :: point
        status = c_point_create(problem%handle, point%handle)
    end function

    subroutine sbpjac_point_destroy(point)
        type(sbpjac_point), intent(inout) :: point
        call c_point_destroy(point%handle)
        point = sbpjac_point()
    end subroutine

    type(sbpjac_problem) function sbpjac_point_problem(point) result(problem)
        type(sbpjac_point), intent(in) :: point
        problem%handle = c_point_problem(point%handle)
    end function

    integer(c_int) function sbpjac_point_set_u(point, u) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in), contiguous, target :: u(..)
        status = c_point_set_u(point%handle, address(u), length(u))
    end function

    integer(c_int) function sbpjac_point_set_t(point, t) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in) :: t
        status = c_point_set_t(point%handle, t)
    end function

    integer(c_int) function sbpjac_point_set_alpha(point, alpha) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in) :: alpha
        status = c_point_set_alpha(point%handle, alpha)
    end function

    integer(c_int) function sbpjac_point_set_homotopy(point, homotopy) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in) :: homotopy
        status = c_point_set_homotopy(point%handle, homotopy)
    end function

    integer(c_int) function sbpjac_point_set_shift(point, shift) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in) :: shift
        status = c_point_set_shift(point%handle, shift)
    end function

    integer(c_int) function sbpjac_point_set_element_shifts(point, shifts) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in), contiguous, target :: shifts(..)
        status = c_point_set_element_shifts(point%handle, address(shifts), length(shifts))
    end function

    integer(c_int) function sbpjac_point_set_offset(point, offset) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in), contiguous, target, optional :: offset(..)
        status = c_point_set_offset(point%handle, address(offset), length(offset))
    end function

    integer(c_int) function sbpjac_point_set_mass_inverse(point, mass_inverse) result(status)
        type(sbpjac_point), intent(in) :: point
        logical, intent(in) :: mass_inverse
        status = c_point_set_mass_inverse(point%handle, merge(1_c_int, 0_c_int, mass_inverse))
    end function

    ! `values` is a scalar or an array.
    integer(c_int) function sbpjac_point_set_parameter(point, name, values) result(status)
        type(sbpjac_point), intent(in) :: point
        character(*), intent(in) :: name
        real(c_double), intent(in), contiguous, target, optional :: values(..)
        status = c_point_set_parameter(point%handle, terminated(name), address(values), &
            length(values))
    end function

    integer(c_int) function sbpjac_point_set_viscosity(point, viscosity) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in), contiguous, target, optional :: viscosity(..)
        status = c_point_set_viscosity(point%handle, address(viscosity), length(viscosity))
    end function

    integer(c_int) function sbpjac_point_set_q_shift(point, q_shift) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in) :: q_shift
        status = c_point_set_q_shift(point%handle, q_shift)
    end function

    integer(c_int) function sbpjac_point_set_q_offset(point, q_offset) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in), contiguous, target, optional :: q_offset(..)
        status = c_point_set_q_offset(point%handle, address(q_offset), length(q_offset))
    end function

    integer(c_int) function sbpjac_point_set_w_shift(point, w_shift) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in) :: w_shift
        status = c_point_set_w_shift(point%handle, w_shift)
    end function

    integer(c_int) function sbpjac_point_set_w_offset(point, w_offset) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in), contiguous, target, optional :: w_offset(..)
        status = c_point_set_w_offset(point%handle, address(w_offset), length(w_offset))
    end function

    integer(c_int) function sbpjac_point_set_number(point, name, number) result(status)
        type(sbpjac_point), intent(in) :: point
        character(*), intent(in) :: name
        real(c_double), intent(in) :: number
        status = c_point_set_number(point%handle, terminated(name), number)
    end function

    integer(c_int) function sbpjac_point_set_array(point, name, values) result(status)
        type(sbpjac_point), intent(in) :: point
        character(*), intent(in) :: name
        real(c_double), intent(in), contiguous, target, optional :: values(..)
        status = c_point_set_array(point%handle, terminated(name), address(values), length(values))
    end function

    integer(c_int) function sbpjac_point_linearize(point) result(status)
        type(sbpjac_point), intent(in) :: point
        status = c_point_linearize(point%handle)
    end function

    integer(c_int) function sbpjac_point_initial(point, u) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(inout), contiguous, target :: u(..)
        status = c_point_initial(point%handle, address(u), length(u))
    end function

    integer(c_int) function sbpjac_point_exact(point, u) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(inout), contiguous, target :: u(..)
        status = c_point_exact(point%handle, address(u), length(u))
    end function

    integer(c_int) function sbpjac_point_residual(point, residual) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(inout), contiguous, target :: residual(..)
        status = c_point_residual(point%handle, address(residual), length(residual))
    end function

    integer(c_int) function sbpjac_point_apply(point, v, result, flags) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in), contiguous, target :: v(..)
        real(c_double), intent(inout), contiguous, target :: result(..)
        integer(c_int), intent(in), optional :: flags
        status = c_point_apply(point%handle, int_or_zero(flags), address(v), length(v), &
            address(result), length(result))
    end function

    ! Where all elements are alike, this is values(row, column, block).
    integer(c_int) function sbpjac_point_blocks(point, values, flags, first, count) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(inout), contiguous, target :: values(..)
        integer(c_int), intent(in), optional :: flags
        integer(c_int64_t), intent(in), optional :: first, count
        status = c_point_blocks(point%handle, int_or_zero(flags), int64_or_zero(first), &
            elements_in_range(sbpjac_point_problem(point), first, count), address(values), &
            length(values))
    end function

    integer(c_int) function sbpjac_point_blocks_f4(point, values, flags, first, count) &
            result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_float), intent(inout), contiguous, target :: values(..)
        integer(c_int), intent(in), optional :: flags
        integer(c_int64_t), intent(in), optional :: first, count
        status = c_point_blocks_f4(point%handle, int_or_zero(flags), int64_or_zero(first), &
            elements_in_range(sbpjac_point_problem(point), first, count), address(values), &
            length(values))
    end function

    function sbpjac_method_name(method) result(text)
        integer(c_int), intent(in) :: method
        character(:), allocatable :: text
        call copy_text(c_method_name(method), text)
    end function

    integer(c_int) function sbpjac_point_set_method(point, method) result(status)
        type(sbpjac_point), intent(in) :: point
        integer(c_int), intent(in) :: method
        status = c_point_set_method(point%handle, method)
    end function

    integer(c_int) function sbpjac_point_set_differences(point, order, step) result(status)
        type(sbpjac_point), intent(in) :: point
        integer(c_int), intent(in) :: order
        real(c_double), intent(in), optional :: step
        status = c_point_set_differences(point%handle, order, real_or_zero(step))
    end function

    integer(c_int) function sbpjac_point_method_used(point) result(method)
        type(sbpjac_point), intent(in) :: point
        method = c_point_method_used(point%handle)
    end function

    integer(c_int64_t) function sbpjac_point_evaluations(point) result(evaluations)
        type(sbpjac_point), intent(in) :: point
        evaluations = c_point_evaluations(point%handle)
    end function

    integer(c_int) function sbpjac_point_matrix(point, values, first, count) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(inout), contiguous, target :: values(..)
        integer(c_int64_t), intent(in), optional :: first, count
        status = c_point_matrix(point%handle, int64_or_zero(first), &
            elements_in_range(sbpjac_point_problem(point), first, count), address(values), &
            length(values))
    end function

    integer(c_int) function sbpjac_point_matrix_f4(point, values, first, count) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_float), intent(inout), contiguous, target :: values(..)
        integer(c_int64_t), intent(in), optional :: first, count
        status = c_point_matrix_f4(point%handle, int64_or_zero(first), &
            elements_in_range(sbpjac_point_problem(point), first, count), address(values), &
            length(values))
    end function

    integer(c_int) function sbpjac_point_sensitivity(point, parameter, result, component) &
            result(status)
        type(sbpjac_point), intent(in) :: point
        character(*), intent(in) :: parameter
        real(c_double), intent(inout), contiguous, target :: result(..)
        integer(c_int64_t), intent(in), optional :: component
        status = c_point_sensitivity(point%handle, terminated(parameter), &
            int64_or_zero(component), address(result), length(result))
    end function

    integer(c_int) function sbpjac_point_output(point, name, value, boundaries) result(status)
        type(sbpjac_point), intent(in) :: point
        character(*), intent(in) :: name
        real(c_double), intent(inout), contiguous, target :: value(..)
        character(*), intent(in), optional :: boundaries(:)
        type(text_list), target :: list
        call list_texts(boundaries, list)
        status = c_point_output(point%handle, terminated(name), list%array, list%count, &
            address(value), length(value))
    end function

    integer(c_int) function sbpjac_point_output_gradient(point, name, gradient, boundaries) &
            result(status)
        type(sbpjac_point), intent(in) :: point
        character(*), intent(in) :: name
        real(c_double), intent(inout), contiguous, target :: gradient(..)
        character(*), intent(in), optional :: boundaries(:)
        type(text_list), target :: list
        call list_texts(boundaries, list)
        status = c_point_output_gradient(point%handle, terminated(name), list%array, list%count, &
            address(gradient), length(gradient))
    end function

    integer(c_int) function sbpjac_point_output_partial(point, name, parameter, partial, &
            boundaries, component) result(status)
        type(sbpjac_point), intent(in) :: point
        character(*), intent(in) :: name, parameter
        real(c_double), intent(inout), contiguous, target :: partial(..)
        character(*), intent(in), optional :: boundaries(:)
        integer(c_int64_t), intent(in), optional :: component
        type(text_list), target :: list
        call list_texts(boundaries, list)
        status = c_point_output_partial(point%handle, terminated(name), list%array, list%count, &
            terminated(parameter), int64_or_zero(component), address(partial), length(partial))
    end function

    integer(c_int) function sbpjac_point_precondition(point, v, result, flags) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in), contiguous, target :: v(..)
        real(c_double), intent(inout), contiguous, target :: result(..)
        integer(c_int), intent(in), optional :: flags
        status = c_point_precondition(point%handle, int_or_zero(flags), address(v), length(v), &
            address(result), length(result))
    end function

    integer(c_int) function sbpjac_point_solve(point, b, rtol, x, flags) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in), contiguous, target :: b(..)
        real(c_double), intent(in) :: rtol
        real(c_double), intent(inout), contiguous, target :: x(..)
        integer(c_int), intent(in), optional :: flags
        status = c_point_solve(point%handle, int_or_zero(flags), address(b), length(b), rtol, &
            address(x), length(x))
    end function

    integer(c_int64_t) function sbpjac_point_iterations(point) result(iterations)
        type(sbpjac_point), intent(in) :: point
        iterations = c_point_iterations(point%handle)
    end function

    real(c_double) function sbpjac_point_relative_residual(point) result(ratio)
        type(sbpjac_point), intent(in) :: point
        ratio = c_point_relative_residual(point%handle)
    end function

    integer(c_int) function sbpjac_point_set_preconditioner(point, kind, ordering) result(status)
        type(sbpjac_point), intent(in) :: point
        integer(c_int), intent(in), optional :: kind, ordering
        status = c_point_set_preconditioner(point%handle, int_or_zero(kind), int_or_zero(ordering))
    end function

    integer(c_int) function sbpjac_point_set_solve_limits(point, restart, max_iterations) &
            result(status)
        type(sbpjac_point), intent(in) :: point
        integer(c_int64_t), intent(in), optional :: restart, max_iterations
        status = c_point_set_solve_limits(point%handle, int64_or_zero(restart), &
            int64_or_zero(max_iterations))
    end function

    integer(c_int) function sbpjac_point_set_solve_weights(point, weights) result(status)
        type(sbpjac_point), intent(in) :: point
        real(c_double), intent(in), contiguous, target, optional :: weights(..)
        status = c_point_set_solve_weights(point%handle, address(weights), length(weights))
    end function

    integer(c_int) function sbpjac_point_fields(point, report) result(status)
        type(sbpjac_point), intent(in) :: point
        type(sbpjac_report), intent(out) :: report
        status = c_point_fields(point%handle, report%handle)
    end function

    integer(c_int) function sbpjac_point_sample(point, report, degree, first, count) result(status)
        type(sbpjac_point), intent(in) :: point
        type(sbpjac_report), intent(out) :: report
        integer(c_int), intent(in), optional :: degree
        integer(c_int64_t), intent(in), optional :: first, count
        status = c_point_sample(point%handle, int_or_zero(degree), int64_or_zero(first), &
            elements_in_range(sbpjac_point_problem(point), first, count), report%handle)
    end function
end module
