! Used through the module sbpjac: problems, and the patterns of their Jacobians.
module sbpjac_problems
    use sbpjac_arguments
    use sbpjac_c
    use sbpjac_clients
    use sbpjac_reports
    implicit none
    private
    public :: sbpjac_problem, elements_in_range, sbpjac_problem_open, sbpjac_problem_open_text, &
        sbpjac_problem_attach, sbpjac_problem_close, sbpjac_problem_detach, sbpjac_problem_id, &
        sbpjac_problem_dim, sbpjac_problem_elements, sbpjac_problem_nodes, &
        sbpjac_problem_variables, sbpjac_problem_dofs, sbpjac_problem_variable_name, &
        sbpjac_problem_description, sbpjac_problem_initial, sbpjac_problem_exact, &
        sbpjac_problem_gradient, sbpjac_problem_mesh, sbpjac_problem_block_sizes, &
        sbpjac_problem_block_pattern, sbpjac_problem_matrix_sizes, &
        sbpjac_problem_matrix_pattern, sbpjac_problem_open_part, sbpjac_problem_owned, &
        sbpjac_problem_owned_nodes, sbpjac_problem_owned_dofs, sbpjac_problem_client, &
        sbpjac_problem_inputs

    type :: sbpjac_problem
        type(c_ptr) :: handle = c_null_ptr
    end type

contains

    ! A range with no count reaches to the last element that has rows.
    integer(c_int64_t) function elements_in_range(problem, first, count)
        type(sbpjac_problem), intent(in) :: problem
        integer(c_int64_t), intent(in), optional :: first, count
        if (present(count)) then
            elements_in_range = count
        else
            elements_in_range = c_problem_owned(problem%handle) - &
                max(int64_or_zero(first), 0_c_int64_t)
        end if
    end function

    integer(c_int) function sbpjac_problem_open(client, path, problem, changes) result(status)
        type(sbpjac_client), intent(in) :: client
        character(*), intent(in) :: path
        type(sbpjac_problem), intent(out) :: problem
        character(*), intent(in), optional :: changes
        character(kind=c_char), allocatable, target :: c_changes(:)
        status = c_problem_open(client%handle, terminated(path), &
            text_or_null(changes, c_changes), problem%handle)
    end function

    integer(c_int) function sbpjac_problem_open_text(client, text, problem, folder, changes) &
            result(status)
        type(sbpjac_client), intent(in) :: client
        character(*), intent(in) :: text
        type(sbpjac_problem), intent(out) :: problem
        character(*), intent(in), optional :: folder, changes
        character(kind=c_char), allocatable, target :: c_folder(:), c_changes(:)
        status = c_problem_open_text(client%handle, terminated(text), &
            text_or_null(folder, c_folder), text_or_null(changes, c_changes), problem%handle)
    end function

    integer(c_int) function sbpjac_problem_open_part(client, path, parts, index, problem, &
            changes, pieces) result(status)
        type(sbpjac_client), intent(in) :: client
        character(*), intent(in) :: path
        integer(c_int64_t), intent(in) :: parts, index
        type(sbpjac_problem), intent(out) :: problem
        character(*), intent(in), optional :: changes, pieces
        character(kind=c_char), allocatable, target :: c_changes(:), c_pieces(:)
        status = c_problem_open_part(client%handle, terminated(path), &
            text_or_null(changes, c_changes), text_or_null(pieces, c_pieces), parts, index, &
            problem%handle)
    end function

    integer(c_int) function sbpjac_problem_attach(client, name, problem) result(status)
        type(sbpjac_client), intent(in) :: client
        character(*), intent(in) :: name
        type(sbpjac_problem), intent(out) :: problem
        status = c_problem_attach(client%handle, terminated(name), problem%handle)
    end function

    integer(c_int) function sbpjac_problem_close(problem) result(status)
        type(sbpjac_problem), intent(inout) :: problem
        status = c_problem_close(problem%handle)
        problem = sbpjac_problem()
    end function

    subroutine sbpjac_problem_detach(problem)
        type(sbpjac_problem), intent(inout) :: problem
        call c_problem_detach(problem%handle)
        problem = sbpjac_problem()
    end subroutine

    function sbpjac_problem_id(problem) result(text)
        type(sbpjac_problem), intent(in) :: problem
        character(:), allocatable :: text
        call copy_text(c_problem_id(problem%handle), text)
    end function

    type(sbpjac_client) function sbpjac_problem_client(problem) result(client)
        type(sbpjac_problem), intent(in) :: problem
        client%handle = c_problem_client(problem%handle)
    end function

    integer(c_int64_t) function sbpjac_problem_dim(problem) result(dim)
        type(sbpjac_problem), intent(in) :: problem
        dim = c_problem_dim(problem%handle)
    end function

    integer(c_int64_t) function sbpjac_problem_elements(problem) result(elements)
        type(sbpjac_problem), intent(in) :: problem
        elements = c_problem_elements(problem%handle)
    end function

    integer(c_int64_t) function sbpjac_problem_nodes(problem) result(nodes)
        type(sbpjac_problem), intent(in) :: problem
        nodes = c_problem_nodes(problem%handle)
    end function

    integer(c_int64_t) function sbpjac_problem_variables(problem) result(variables)
        type(sbpjac_problem), intent(in) :: problem
        variables = c_problem_variables(problem%handle)
    end function

    integer(c_int64_t) function sbpjac_problem_dofs(problem) result(dofs)
        type(sbpjac_problem), intent(in) :: problem
        dofs = c_problem_dofs(problem%handle)
    end function

    integer(c_int64_t) function sbpjac_problem_owned(problem) result(owned)
        type(sbpjac_problem), intent(in) :: problem
        owned = c_problem_owned(problem%handle)
    end function

    integer(c_int64_t) function sbpjac_problem_owned_nodes(problem) result(owned_nodes)
        type(sbpjac_problem), intent(in) :: problem
        owned_nodes = c_problem_owned_nodes(problem%handle)
    end function

    integer(c_int64_t) function sbpjac_problem_owned_dofs(problem) result(owned_dofs)
        type(sbpjac_problem), intent(in) :: problem
        owned_dofs = c_problem_owned_dofs(problem%handle)
    end function

    function sbpjac_problem_variable_name(problem, variable) result(text)
        type(sbpjac_problem), intent(in) :: problem
        integer(c_int64_t), intent(in) :: variable
        character(:), allocatable :: text
        call copy_text(c_problem_variable_name(problem%handle, variable), text)
    end function

    type(sbpjac_report) function sbpjac_problem_description(problem) result(report)
        type(sbpjac_problem), intent(in) :: problem
        report%handle = c_problem_description(problem%handle)
    end function

    integer(c_int) function sbpjac_problem_initial(problem, u, t) result(status)
        type(sbpjac_problem), intent(in) :: problem
        real(c_double), intent(inout), contiguous, target :: u(..)
        real(c_double), intent(in), optional :: t
        status = c_problem_initial(problem%handle, real_or_zero(t), address(u), length(u))
    end function

    integer(c_int) function sbpjac_problem_exact(problem, u, t) result(status)
        type(sbpjac_problem), intent(in) :: problem
        real(c_double), intent(inout), contiguous, target :: u(..)
        real(c_double), intent(in), optional :: t
        status = c_problem_exact(problem%handle, real_or_zero(t), address(u), length(u))
    end function

    ! From field(k, node) to gradient(dim, k, node).
    integer(c_int) function sbpjac_problem_gradient(problem, field, gradient) result(status)
        type(sbpjac_problem), intent(in) :: problem
        real(c_double), intent(in), contiguous, target :: field(..)
        real(c_double), intent(inout), contiguous, target :: gradient(..)
        status = c_problem_gradient(problem%handle, address(field), length(field), &
            address(gradient), length(gradient))
    end function

    integer(c_int) function sbpjac_problem_mesh(problem, report) result(status)
        type(sbpjac_problem), intent(in) :: problem
        type(sbpjac_report), intent(out) :: report
        status = c_problem_mesh(problem%handle, report%handle)
    end function

    integer(c_int) function sbpjac_problem_inputs(problem, report) result(status)
        type(sbpjac_problem), intent(in) :: problem
        type(sbpjac_report), intent(out) :: report
        status = c_problem_inputs(problem%handle, report%handle)
    end function

    integer(c_int) function sbpjac_problem_block_sizes(problem, blocks, values, flags, first, &
            count) result(status)
        type(sbpjac_problem), intent(in) :: problem
        integer(c_int64_t), intent(out), target, optional :: blocks, values
        integer(c_int), intent(in), optional :: flags
        integer(c_int64_t), intent(in), optional :: first, count
        status = c_problem_block_sizes(problem%handle, int_or_zero(flags), int64_or_zero(first), &
            elements_in_range(problem, first, count), address(blocks), address(values))
    end function

    integer(c_int) function sbpjac_problem_block_pattern(problem, rows, cols, offsets, flags, &
            first, count) result(status)
        type(sbpjac_problem), intent(in) :: problem
        integer(c_int64_t), intent(inout), contiguous, target, optional :: rows(..), cols(..), &
            offsets(..)
        integer(c_int), intent(in), optional :: flags
        integer(c_int64_t), intent(in), optional :: first, count
        integer(c_int64_t) :: capacity
        capacity = huge(capacity)
        if (present(rows)) capacity = min(capacity, length(rows))
        if (present(cols)) capacity = min(capacity, length(cols))
        if (present(offsets)) capacity = min(capacity, length(offsets) - 1)
        status = c_problem_block_pattern(problem%handle, int_or_zero(flags), &
            int64_or_zero(first), elements_in_range(problem, first, count), address(rows), &
            address(cols), address(offsets), capacity)
    end function

    integer(c_int) function sbpjac_problem_matrix_sizes(problem, rows, nonzeros, first, count) &
            result(status)
        type(sbpjac_problem), intent(in) :: problem
        integer(c_int64_t), intent(out), target, optional :: rows, nonzeros
        integer(c_int64_t), intent(in), optional :: first, count
        status = c_problem_matrix_sizes(problem%handle, int64_or_zero(first), &
            elements_in_range(problem, first, count), address(rows), address(nonzeros))
    end function

    integer(c_int) function sbpjac_problem_matrix_pattern(problem, indptr, indices, first, count) &
            result(status)
        type(sbpjac_problem), intent(in) :: problem
        integer(c_int64_t), intent(inout), contiguous, target, optional :: indptr(..), indices(..)
        integer(c_int64_t), intent(in), optional :: first, count
        status = c_problem_matrix_pattern(problem%handle, int64_or_zero(first), &
            elements_in_range(problem, first, count), address(indptr), length(indptr), &
            address(indices), length(indices))
    end function
end module
