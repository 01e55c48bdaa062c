! Private to the module sbpjac: the functions of sbpjac.h but those of points, with c_ in place of
! sbpjac_. Every pointer is a c_ptr, except for a required text and a handle that is made.
!
! Each has an interface of its own. With a shared one in a procedure statement, gfortran 12 passes
! some values by reference.
module sbpjac_c
    use, intrinsic :: iso_c_binding
    implicit none

    interface
        type(c_ptr) function c_status_name(status) bind(c, name="sbpjac_status_name")
            import
            integer(c_int), value :: status
        end function

        type(c_ptr) function c_version() bind(c, name="sbpjac_version")
            import
        end function

        integer(c_int) function c_client_create(client) bind(c, name="sbpjac_client_create")
            import
            type(c_ptr), intent(out) :: client
        end function

        subroutine c_client_destroy(client) bind(c, name="sbpjac_client_destroy")
            import
            type(c_ptr), value :: client
        end subroutine

        integer(c_int) function c_client_connect(client, endpoint) &
                bind(c, name="sbpjac_client_connect")
            import
            type(c_ptr), value :: client, endpoint
        end function

        type(c_ptr) function c_client_endpoint(client) bind(c, name="sbpjac_client_endpoint")
            import
            type(c_ptr), value :: client
        end function

        integer(c_int) function c_client_set_key_files(client, key_file, daemon_key_file) &
                bind(c, name="sbpjac_client_set_key_files")
            import
            type(c_ptr), value :: client, key_file, daemon_key_file
        end function

        integer(c_int) function c_client_set_timeout(client, seconds) &
                bind(c, name="sbpjac_client_set_timeout")
            import
            type(c_ptr), value :: client
            real(c_double), value :: seconds
        end function

        integer(c_int) function c_client_set_reconnect_time(client, seconds) &
                bind(c, name="sbpjac_client_set_reconnect_time")
            import
            type(c_ptr), value :: client
            real(c_double), value :: seconds
        end function

        integer(c_int) function c_client_set_link_timeout(client, seconds) &
                bind(c, name="sbpjac_client_set_link_timeout")
            import
            type(c_ptr), value :: client
            real(c_double), value :: seconds
        end function

        subroutine c_client_interrupt(client) bind(c, name="sbpjac_client_interrupt")
            import
            type(c_ptr), value :: client
        end subroutine

        type(c_ptr) function c_client_message(client) bind(c, name="sbpjac_client_message")
            import
            type(c_ptr), value :: client
        end function

        integer(c_int64_t) function c_client_element(client) bind(c, name="sbpjac_client_element")
            import
            type(c_ptr), value :: client
        end function

        real(c_double) function c_client_seconds(client) bind(c, name="sbpjac_client_seconds")
            import
            type(c_ptr), value :: client
        end function

        integer(c_int) function c_buffer_create(client, bytes, buffer) &
                bind(c, name="sbpjac_buffer_create")
            import
            type(c_ptr), value :: client
            integer(c_int64_t), value :: bytes
            type(c_ptr), intent(out) :: buffer
        end function

        subroutine c_buffer_destroy(buffer) bind(c, name="sbpjac_buffer_destroy")
            import
            type(c_ptr), value :: buffer
        end subroutine

        type(c_ptr) function c_buffer_data(buffer) bind(c, name="sbpjac_buffer_data")
            import
            type(c_ptr), value :: buffer
        end function

        integer(c_int64_t) function c_buffer_bytes(buffer) bind(c, name="sbpjac_buffer_bytes")
            import
            type(c_ptr), value :: buffer
        end function

        integer(c_int) function c_buffer_is_shared(buffer) bind(c, name="sbpjac_buffer_is_shared")
            import
            type(c_ptr), value :: buffer
        end function

        integer(c_int) function c_problem_open(client, path, changes, problem) &
                bind(c, name="sbpjac_problem_open")
            import
            type(c_ptr), value :: client, changes
            character(kind=c_char), intent(in) :: path(*)
            type(c_ptr), intent(out) :: problem
        end function

        integer(c_int) function c_problem_open_text(client, text, folder, changes, problem) &
                bind(c, name="sbpjac_problem_open_text")
            import
            type(c_ptr), value :: client, folder, changes
            character(kind=c_char), intent(in) :: text(*)
            type(c_ptr), intent(out) :: problem
        end function

        integer(c_int) function c_problem_open_part(client, path, changes, pieces, parts, index, &
                problem) bind(c, name="sbpjac_problem_open_part")
            import
            type(c_ptr), value :: client, changes, pieces
            character(kind=c_char), intent(in) :: path(*)
            integer(c_int64_t), value :: parts, index
            type(c_ptr), intent(out) :: problem
        end function

        integer(c_int) function c_client_partition(client, path, changes, parts, folder, report) &
                bind(c, name="sbpjac_client_partition")
            import
            type(c_ptr), value :: client, changes
            character(kind=c_char), intent(in) :: path(*), folder(*)
            integer(c_int64_t), value :: parts
            type(c_ptr), intent(out) :: report
        end function

        integer(c_int) function c_problem_attach(client, name, problem) &
                bind(c, name="sbpjac_problem_attach")
            import
            type(c_ptr), value :: client
            character(kind=c_char), intent(in) :: name(*)
            type(c_ptr), intent(out) :: problem
        end function

        integer(c_int) function c_problem_close(problem) bind(c, name="sbpjac_problem_close")
            import
            type(c_ptr), value :: problem
        end function

        subroutine c_problem_detach(problem) bind(c, name="sbpjac_problem_detach")
            import
            type(c_ptr), value :: problem
        end subroutine

        type(c_ptr) function c_problem_id(problem) bind(c, name="sbpjac_problem_id")
            import
            type(c_ptr), value :: problem
        end function

        type(c_ptr) function c_problem_client(problem) bind(c, name="sbpjac_problem_client")
            import
            type(c_ptr), value :: problem
        end function

        integer(c_int64_t) function c_problem_dim(problem) bind(c, name="sbpjac_problem_dim")
            import
            type(c_ptr), value :: problem
        end function

        integer(c_int64_t) function c_problem_elements(problem) &
                bind(c, name="sbpjac_problem_elements")
            import
            type(c_ptr), value :: problem
        end function

        integer(c_int64_t) function c_problem_nodes(problem) bind(c, name="sbpjac_problem_nodes")
            import
            type(c_ptr), value :: problem
        end function

        integer(c_int64_t) function c_problem_variables(problem) &
                bind(c, name="sbpjac_problem_variables")
            import
            type(c_ptr), value :: problem
        end function

        integer(c_int64_t) function c_problem_dofs(problem) bind(c, name="sbpjac_problem_dofs")
            import
            type(c_ptr), value :: problem
        end function

        integer(c_int64_t) function c_problem_owned(problem) bind(c, name="sbpjac_problem_owned")
            import
            type(c_ptr), value :: problem
        end function

        integer(c_int64_t) function c_problem_owned_nodes(problem) &
                bind(c, name="sbpjac_problem_owned_nodes")
            import
            type(c_ptr), value :: problem
        end function

        integer(c_int64_t) function c_problem_owned_dofs(problem) &
                bind(c, name="sbpjac_problem_owned_dofs")
            import
            type(c_ptr), value :: problem
        end function

        type(c_ptr) function c_problem_variable_name(problem, variable) &
                bind(c, name="sbpjac_problem_variable_name")
            import
            type(c_ptr), value :: problem
            integer(c_int64_t), value :: variable
        end function

        type(c_ptr) function c_problem_description(problem) &
                bind(c, name="sbpjac_problem_description")
            import
            type(c_ptr), value :: problem
        end function

        integer(c_int) function c_problem_initial(problem, t, u, capacity) &
                bind(c, name="sbpjac_problem_initial")
            import
            type(c_ptr), value :: problem, u
            real(c_double), value :: t
            integer(c_int64_t), value :: capacity
        end function

        integer(c_int) function c_problem_exact(problem, t, u, capacity) &
                bind(c, name="sbpjac_problem_exact")
            import
            type(c_ptr), value :: problem, u
            real(c_double), value :: t
            integer(c_int64_t), value :: capacity
        end function

        integer(c_int) function c_problem_gradient(problem, field, count, gradient, capacity) &
                bind(c, name="sbpjac_problem_gradient")
            import
            type(c_ptr), value :: problem, field, gradient
            integer(c_int64_t), value :: count, capacity
        end function

        integer(c_int) function c_problem_block_sizes(problem, flags, first, count, blocks, &
                values) bind(c, name="sbpjac_problem_block_sizes")
            import
            type(c_ptr), value :: problem, blocks, values
            integer(c_int), value :: flags
            integer(c_int64_t), value :: first, count
        end function

        integer(c_int) function c_problem_block_pattern(problem, flags, first, count, rows, cols, &
                offsets, capacity) bind(c, name="sbpjac_problem_block_pattern")
            import
            type(c_ptr), value :: problem, rows, cols, offsets
            integer(c_int), value :: flags
            integer(c_int64_t), value :: first, count, capacity
        end function

        integer(c_int) function c_problem_matrix_sizes(problem, first, count, rows, nonzeros) &
                bind(c, name="sbpjac_problem_matrix_sizes")
            import
            type(c_ptr), value :: problem, rows, nonzeros
            integer(c_int64_t), value :: first, count
        end function

        integer(c_int) function c_problem_matrix_pattern(problem, first, count, indptr, &
                indptr_capacity, indices, indices_capacity) &
                bind(c, name="sbpjac_problem_matrix_pattern")
            import
            type(c_ptr), value :: problem, indptr, indices
            integer(c_int64_t), value :: first, count, indptr_capacity, indices_capacity
        end function

        integer(c_int) function c_client_hello(client, report) bind(c, name="sbpjac_client_hello")
            import
            type(c_ptr), value :: client
            type(c_ptr), intent(out) :: report
        end function

        integer(c_int) function c_client_status(client, report) bind(c, name="sbpjac_client_status")
            import
            type(c_ptr), value :: client
            type(c_ptr), intent(out) :: report
        end function

        integer(c_int) function c_problem_mesh(problem, report) bind(c, name="sbpjac_problem_mesh")
            import
            type(c_ptr), value :: problem
            type(c_ptr), intent(out) :: report
        end function

        integer(c_int) function c_problem_inputs(problem, report) &
                bind(c, name="sbpjac_problem_inputs")
            import
            type(c_ptr), value :: problem
            type(c_ptr), intent(out) :: report
        end function

        integer(c_int) function c_client_operator(client, element, settings, report) &
                bind(c, name="sbpjac_client_operator")
            import
            type(c_ptr), value :: client, settings
            character(kind=c_char), intent(in) :: element(*)
            type(c_ptr), intent(out) :: report
        end function

        integer(c_int) function c_client_models(client, name, report) &
                bind(c, name="sbpjac_client_models")
            import
            type(c_ptr), value :: client, name
            type(c_ptr), intent(out) :: report
        end function

        subroutine c_report_destroy(report) bind(c, name="sbpjac_report_destroy")
            import
            type(c_ptr), value :: report
        end subroutine

        integer(c_int) function c_report_read(report, key, values, capacity) &
                bind(c, name="sbpjac_report_read")
            import
            type(c_ptr), value :: report, values
            character(kind=c_char), intent(in) :: key(*)
            integer(c_int64_t), value :: capacity
        end function

        integer(c_int) function c_report_read_integers(report, key, values, capacity) &
                bind(c, name="sbpjac_report_read_integers")
            import
            type(c_ptr), value :: report, values
            character(kind=c_char), intent(in) :: key(*)
            integer(c_int64_t), value :: capacity
        end function

        type(c_ptr) function c_report_find(report, key) bind(c, name="sbpjac_report_find")
            import
            type(c_ptr), value :: report
            character(kind=c_char), intent(in) :: key(*)
        end function

        type(c_ptr) function c_report_item(report, index) bind(c, name="sbpjac_report_item")
            import
            type(c_ptr), value :: report
            integer(c_int64_t), value :: index
        end function

        type(c_ptr) function c_report_key(item) bind(c, name="sbpjac_report_key")
            import
            type(c_ptr), value :: item
        end function

        integer(c_int) function c_report_kind(report) bind(c, name="sbpjac_report_kind")
            import
            type(c_ptr), value :: report
        end function

        integer(c_int64_t) function c_report_count(report) bind(c, name="sbpjac_report_count")
            import
            type(c_ptr), value :: report
        end function

        real(c_double) function c_report_number(report) bind(c, name="sbpjac_report_number")
            import
            type(c_ptr), value :: report
        end function

        type(c_ptr) function c_report_text(report) bind(c, name="sbpjac_report_text")
            import
            type(c_ptr), value :: report
        end function
    end interface
end module
