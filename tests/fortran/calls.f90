! Calls all of the module sbpjac, on a daemon at the default endpoint whose pages are small.
!
!     fortran_calls FOLDER PIECES      FOLDER holds vortex.yaml, and PIECES is written
program calls
    use, intrinsic :: iso_c_binding, only: c_associated
    use, intrinsic :: iso_fortran_env, only: int64, real32, real64
    use sbpjac
    implicit none

    ! The vortex on 32 triangles, at degree 1.
    integer(int64), parameter :: variables = 4, nodes = 3, elements = 32, n = variables * nodes
    type(sbpjac_client) :: client
    type(sbpjac_problem) :: problem
    type(sbpjac_point) :: point
    real(real64), dimension(variables, nodes, 0:elements - 1) :: u, f
    real(real64), dimension(n, 0:elements - 1) :: v, jv
    character(4096) :: folder
    integer(int64) :: i

    call get_command_argument(1, folder)
    call test_clients()
    call ok(sbpjac_problem_open(client, trim(folder)//"/vortex.yaml  ", problem, &
        changes="operator: {degree: 1}"))
    call ok(sbpjac_point_create(problem, point))
    call ok(sbpjac_problem_initial(problem, u))
    call ok(sbpjac_point_set_u(point, u))
    call ok(sbpjac_point_linearize(point))
    v = reshape([(sin(real(i, real64)), i = 1, size(v))], shape(v))
    call ok(sbpjac_point_apply(point, v, jv))

    call test_reports()
    call test_layout_of_u()
    call test_layout_of_blocks()
    call test_matrix()
    call test_buffers()
    call test_strides()
    call test_wrong_arrays()
    call test_solves()
    call test_methods()
    call test_terms()
    call test_inputs_by_name()
    call test_outputs()
    call test_case_from_text()
    call test_parts()
    call test_releasing()
    print "(a)", "passed"

contains

    subroutine expect(condition, what)
        logical, intent(in) :: condition
        character(*), intent(in) :: what
        if (.not. condition) error stop "wrong: "//what
    end subroutine

    subroutine ok(status)
        integer, intent(in) :: status
        call expect(status == SBPJAC_OK, sbpjac_client_message(client))
    end subroutine

    subroutine refused(status, words)
        integer, intent(in) :: status
        character(*), intent(in) :: words
        call expect(status /= SBPJAC_OK, "no failure with '"//words//"'")
        call expect(index(sbpjac_client_message(client), words) > 0, sbpjac_client_message(client))
    end subroutine

    logical function near(a, b, tolerance)
        real(real64), intent(in) :: a(:), b(:)
        real(real64), intent(in), optional :: tolerance
        near = norm2(a - b) <= 1e-12_real64 * norm2(b)
        if (present(tolerance)) near = norm2(a - b) <= tolerance * norm2(b)
    end function

    subroutine test_clients()
        type(sbpjac_report) :: hello
        call ok(sbpjac_client_create(client))
        call refused(sbpjac_client_set_key_files(client, trim(folder)//"/no.key", &
            trim(folder)//"/no.pub"), "/no.")
        call refused(sbpjac_client_set_link_timeout(client, 0.5_real64), "link")
        call ok(sbpjac_client_set_timeout(client, 60.0_real64))
        call ok(sbpjac_client_set_reconnect_time(client, 0.0_real64))
        call refused(sbpjac_client_connect(client, "nowhere   "), "nowhere")
        call ok(sbpjac_client_connect(client, "   "))
        call expect(index(sbpjac_client_endpoint(client), "ipc://") == 1, "the endpoint")
        call sbpjac_client_interrupt(client)
        call expect(sbpjac_client_hello(client, hello) == SBPJAC_CANCELLED, "an interrupt")
        call ok(sbpjac_client_hello(client, hello))
        call expect(sbpjac_report_text(sbpjac_report_find(hello, "version")) == sbpjac_version(), &
            "the version")
        call sbpjac_report_destroy(hello)
        call expect(sbpjac_status_name(SBPJAC_BAD_STATE)//"." == "bad_state.", "a status's name")
        call expect(len(sbpjac_method_name(99)) == 0, "a null text")
    end subroutine

    subroutine test_reports()
        type(sbpjac_problem) :: slipped
        type(sbpjac_report) :: report, item
        real(real64) :: weights(3)
        integer(int64) :: offsets(0:elements)
        call expect(all([sbpjac_problem_dim(problem), sbpjac_problem_elements(problem), &
            sbpjac_problem_nodes(problem), sbpjac_problem_variables(problem), &
            sbpjac_problem_dofs(problem)] == [2, 32, 96, 4, 384]), "the sizes")
        call expect(sbpjac_problem_variable_name(problem, 0_int64) == "rho", "the first variable")
        item = sbpjac_report_find(sbpjac_problem_description(problem), "shapes  ")
        call expect(sbpjac_report_kind(item) == SBPJAC_KIND_MAP, "a kind")
        call expect(sbpjac_report_count(item) == 1, "a count")
        call expect(sbpjac_report_key(sbpjac_report_item(item, 0_int64)) == "tri", "the first key")

        call ok(sbpjac_problem_open_text(client, "{mesh: {box: {element: line, cells: 2}, " // &
            "periodic: [[xmin, xmax]]}, operator: {degree: 1}, " // &
            "model: {name: burgers, parameters: {spare: 1}}}", slipped))
        item = sbpjac_report_find(sbpjac_problem_description(slipped), "warnings")
        call expect(sbpjac_report_count(item) == 1, "one warning")
        call expect(index(sbpjac_report_text(sbpjac_report_item(item, 0_int64)), &
            "model.parameters.spare: ") == 1, "the warning's place")
        call ok(sbpjac_problem_close(slipped))

        call ok(sbpjac_problem_mesh(problem, report))
        call ok(sbpjac_report_read_integers(report, "node_offsets", offsets))
        call expect(all(offsets == [(nodes * i, i = 0, elements)]), "the nodes' offsets")
        call sbpjac_report_destroy(report)
        call ok(sbpjac_client_operator(client, "line", report, "{degree: 2, tensor: lobatto}"))
        call ok(sbpjac_report_read(report, "weights", weights))
        call expect(near(weights, [1, 4, 1] / 3.0_real64), "Simpson's rule")
        call sbpjac_report_destroy(report)
        call ok(sbpjac_client_models(client, report, "euler"))
        call expect(sbpjac_report_text(sbpjac_report_find(report, "name")) == "euler", "a model")
        call sbpjac_report_destroy(report)
        call ok(sbpjac_point_sample(point, report, degree=2, first=30_int64))
        call expect(sbpjac_report_count(sbpjac_report_find(report, "u")) == 2 * 6 * 4, "samples")
        call sbpjac_report_destroy(report)
        call expect(sbpjac_client_seconds(client) > 0, "the daemon's time")
    end subroutine

    subroutine test_layout_of_u()
        type(sbpjac_report) :: report
        real(real64) :: x(2, nodes, 0:elements - 1), gradient(2, nodes * elements)
        real(real64) :: pressure(nodes, 0:elements - 1), changed(variables, nodes, 0:elements - 1)
        call ok(sbpjac_problem_mesh(problem, report))
        call ok(sbpjac_report_read(report, "coordinates", x))
        call sbpjac_report_destroy(report)
        call expect(near([u(2, :, :) * x(1, :, :)], [-u(3, :, :) * x(2, :, :)]), "circular flow")
        call ok(sbpjac_problem_gradient(problem, 3 * x(1, :, :) + 5 * x(2, :, :), gradient))
        call expect(all(abs(gradient(1, :) - 3) + abs(gradient(2, :) - 5) < 1e-11), "a gradient")

        call ok(sbpjac_point_fields(point, report))
        call ok(sbpjac_report_read(sbpjac_report_find(report, "outputs"), "pressure", pressure))
        call sbpjac_report_destroy(report)
        call expect(near([pressure], [(u(1, :, :) / 2)**1.4_real64 / 1.4_real64]), "the pressure")

        changed = u
        changed(1, 2, 7) = -1
        call ok(sbpjac_point_set_u(point, changed))
        call expect(sbpjac_point_residual(point, f) == SBPJAC_BAD_STATE, "a negative density")
        call expect(sbpjac_client_element(client) == 7, "the element at fault")
        call ok(sbpjac_point_set_u(point, u))
    end subroutine

    subroutine test_layout_of_blocks()
        real(real64), allocatable :: blocks(:, :, :)
        integer(int64), allocatable :: rows(:), cols(:), offsets(:)
        real(real64), dimension(n, 0:elements - 1) :: product, transposed, expected
        real(real64) :: last(n, n, 2), one(n, n)
        real(real32) :: rounded(n, n)
        integer(int64) :: count, values, b
        call ok(sbpjac_problem_block_sizes(problem, count, values, SBPJAC_BLOCKS_ALL))
        call expect(values == n * n * count, "the number of values")
        allocate (blocks(n, n, count), rows(count), cols(count), offsets(0:count))
        call ok(sbpjac_problem_block_pattern(problem, rows, cols, offsets, SBPJAC_BLOCKS_ALL))
        call expect(all(offsets == [(n * n * b, b = 0, count)]), "the blocks' offsets")
        call ok(sbpjac_point_blocks(point, blocks, SBPJAC_BLOCKS_ALL))
        product = 0
        transposed = 0
        do b = 1, count
            one = blocks(:, :, b)
            call expect(.not. near([one], [transpose(one)], 0.1_real64), "a block is symmetric")
            product(:, rows(b)) = product(:, rows(b)) + matmul(one, v(:, cols(b)))
            transposed(:, cols(b)) = transposed(:, cols(b)) + matmul(v(:, rows(b)), one)
        end do
        call expect(near([product], [jv]), "blocks against apply")
        call ok(sbpjac_point_apply(point, v, expected, SBPJAC_TRANSPOSE))
        call expect(near([transposed], [expected]), "blocks against the transposed apply")

        call ok(sbpjac_point_blocks(point, last, first=elements - 2))
        call expect(near([last(:, :, 2)], [blocks(:, :, count)]), "a range to the end")
        call ok(sbpjac_point_blocks_f4(point, rounded, SBPJAC_BLOCKS_ROW_MAJOR, count=1_int64))
        one = transpose(rounded)
        call expect(near([one], [blocks(:, :, 1)], 1e-6_real64), "row-major floats")
        call ok(sbpjac_point_blocks(point, last(:, :, 1:0), count=0_int64))
    end subroutine

    subroutine test_matrix()
        integer(int64), allocatable :: indptr(:), indices(:)
        real(real64), allocatable :: values(:)
        real(real32), allocatable :: rounded(:)
        real(real64) :: flat(0:n * elements - 1), product(0:2 * n - 1)
        integer(int64) :: rows, nonzeros, r
        call ok(sbpjac_problem_matrix_sizes(problem, rows, nonzeros, 5_int64, 2_int64))
        allocate (indptr(0:rows), indices(0:nonzeros - 1), values(0:nonzeros - 1))
        allocate (rounded(nonzeros))
        call ok(sbpjac_problem_matrix_pattern(problem, indptr, first=5_int64, count=2_int64))
        call ok(sbpjac_problem_matrix_pattern(problem, indices=indices, first=5_int64, &
            count=2_int64))
        call ok(sbpjac_point_matrix(point, values, 5_int64, 2_int64))
        flat = [v]
        do r = 0, rows - 1
            product(r) = sum([(values(i) * flat(indices(i)), i = indptr(r), indptr(r + 1) - 1)])
        end do
        call expect(near(product, [jv(:, 5:6)]), "the matrix against apply")
        call ok(sbpjac_point_matrix_f4(point, rounded, 5_int64, 2_int64))
        call expect(near(real(rounded, real64), values, 1e-6_real64), "the matrix in floats")
    end subroutine

    integer function requests_for_blocks()
        type(sbpjac_report) :: status, tally
        call ok(sbpjac_client_status(client, status))
        tally = sbpjac_report_find(sbpjac_report_find(status, "operations"), "blocks")
        requests_for_blocks = nint(sbpjac_report_number(sbpjac_report_find(tally, "count")))
        call sbpjac_report_destroy(status)
    end function

    ! Had the compiler passed a copy, the blocks would come through the socket, in several pages.
    subroutine test_buffers()
        type(sbpjac_buffer) :: buffer
        real(real64), pointer, contiguous :: blocks(:, :, :)
        real(real32), pointer :: rounded(:)
        real(real64) :: plain(n, n, elements)
        integer :: before
        call ok(sbpjac_buffer_create(client, 8 * size(plain, kind=int64), buffer))
        call expect(sbpjac_buffer_is_shared(buffer), "sharing")
        call expect(sbpjac_buffer_bytes(buffer) == 8 * size(plain), "a buffer's size")
        before = requests_for_blocks()
        blocks(1:n, 1:n, 1:elements) => sbpjac_buffer_data(buffer)
        call ok(sbpjac_point_blocks(point, blocks))
        call expect(requests_for_blocks() == before + 1, "blocks in a buffer take one request")
        call ok(sbpjac_point_blocks(point, plain))
        call expect(requests_for_blocks() > before + 2, "other blocks take several")
        call expect(near([blocks], [plain]), "blocks in a buffer")
        rounded => sbpjac_buffer_data_f4(buffer)
        call expect(size(rounded) == 2 * size(plain), "a buffer's floats")
        call sbpjac_buffer_destroy(buffer)
        call expect(.not. associated(sbpjac_buffer_data(buffer)), "a released buffer")
    end subroutine

    subroutine test_strides()
        real(real64), target :: wide(2, n, 0:elements - 1)
        real(real64), pointer :: second(:, :)
        wide(1, :, :) = v
        wide(2, :, :) = 0
        call ok(sbpjac_point_apply(point, wide(1, :, :), wide(2, :, :)))
        call expect(near([wide(1, :, :), wide(2, :, :)], [v, jv]), "sections")
        second => wide(2, :, :)
        second = 0
        call ok(sbpjac_point_apply(point, v, second))
        call expect(near([wide(1, :, :), second], [v, jv]), "a pointer with a stride")
        second = 0
        call apply_to_assumed_shapes(wide(1, :, :), second)
        call expect(near([wide(1, :, :), second], [v, jv]), "dummy arguments with strides")
    end subroutine

    subroutine apply_to_assumed_shapes(vector, product)
        real(real64), intent(in) :: vector(:, :)
        real(real64), intent(out) :: product(:, :)
        call ok(sbpjac_point_apply(point, vector, product))
    end subroutine

    subroutine test_wrong_arrays()
        integer(int64) :: short(elements - 1), exact(elements)
        call refused(sbpjac_point_apply(point, v(:, 1:), f), "372")
        call refused(sbpjac_point_residual(point, f(:, :, 1:)), "372")
        call refused(sbpjac_problem_block_pattern(problem, rows=short, cols=exact), "31")
        call refused(sbpjac_problem_block_pattern(problem, rows=exact, cols=short), "31")
        call refused(sbpjac_problem_block_pattern(problem, offsets=exact), "31")
        call refused(sbpjac_point_blocks(point, f, first=elements + 1), "first 33")
        call refused(sbpjac_point_set_offset(point, v(:, 1:0)), "offset")
        call refused(residual_of_unknown_size(f), "-")
    end subroutine

    integer function residual_of_unknown_size(residual)
        real(real64), intent(inout) :: residual(n, *)
        residual_of_unknown_size = sbpjac_point_residual(point, residual)
    end function

    subroutine test_solves()
        real(real64), dimension(n, 0:elements - 1) :: x, jx, weights
        real(real64) :: inverses(n, n, 0:elements - 1)
        call ok(sbpjac_point_precondition(point, v, x))
        call ok(sbpjac_point_blocks(point, inverses, SBPJAC_BLOCKS_INVERSE))
        call expect(near(x(:, 9), matmul(inverses(:, :, 9), v(:, 9))), "block Jacobi")
        call ok(sbpjac_point_set_preconditioner(point, SBPJAC_PRECONDITIONER_JACOBI))
        call ok(sbpjac_point_set_solve_limits(point, max_iterations=3_int64))
        call expect(sbpjac_point_solve(point, jv, 1e-10_real64, x) == SBPJAC_NOT_CONVERGED, "limit")
        call expect(sbpjac_point_iterations(point) == 3, "the iterations")
        call ok(sbpjac_point_set_preconditioner(point, SBPJAC_PRECONDITIONER_ILU, &
            SBPJAC_ORDERING_MESH))
        call ok(sbpjac_point_set_solve_limits(point))
        call ok(sbpjac_point_solve(point, jv, 1e-10_real64, x))
        call expect(sbpjac_point_relative_residual(point) <= 1e-10_real64, "the linear residual")
        call expect(near([x], [v], 1e-7_real64), "a solve")

        weights = 1 + 9 * v**2
        call ok(sbpjac_point_set_solve_weights(point, weights))
        call ok(sbpjac_point_solve(point, jv, 1e-2_real64, x))
        call ok(sbpjac_point_apply(point, x, jx))
        call expect(near([sbpjac_point_relative_residual(point)], &
            [norm2(weights * (jv - jx)) / norm2(weights * jv)], 1e-9_real64), "the weights")
        call ok(sbpjac_point_set_solve_weights(point))
    end subroutine

    subroutine test_methods()
        real(real64) :: analytic(n * n), differences(n * n)
        call ok(sbpjac_point_blocks(point, analytic, count=1_int64))
        call ok(sbpjac_point_set_method(point, SBPJAC_METHOD_FINITE_DIFFERENCE))
        call ok(sbpjac_point_set_differences(point, 2, step=1e-5_real64))
        call ok(sbpjac_point_blocks(point, differences, count=1_int64))
        call expect(near(differences, analytic, 1e-7_real64), "central differences")
        call expect(sbpjac_point_evaluations(point) == 2 * n, "the evaluations")
        call expect(sbpjac_method_name(sbpjac_point_method_used(point)) == "finite_difference", &
            "the method")
    end subroutine

    subroutine test_terms()
        type(sbpjac_point) :: other
        real(real64) :: mixed(size(u))
        call ok(sbpjac_point_create(problem, other))
        call ok(sbpjac_point_set_u(other, u))
        call ok(sbpjac_point_residual(other, f))
        call ok(sbpjac_point_set_homotopy(other, 0.5_real64))
        call ok(sbpjac_point_residual(other, mixed))
        call expect(.not. near(mixed, [f], 0.1_real64), "the homotopy")

        call ok(sbpjac_point_set_alpha(other, 0.0_real64))
        call ok(sbpjac_point_set_mass_inverse(other, .true.))
        call ok(sbpjac_point_set_shift(other, 2.0_real64))
        call ok(sbpjac_point_set_offset(other, v))
        call ok(sbpjac_point_residual(other, f))
        call expect(near([f], 2 * [u] + [v]), "a shift and an offset")
        call ok(sbpjac_point_set_offset(other))
        call ok(sbpjac_point_set_element_shifts(other, [(real(i, real64), i = 0, elements - 1)]))
        call ok(sbpjac_point_residual(other, f))
        call expect(near([f(:, :, 5)], 5 * [u(:, :, 5)]), "a shift for each element")

        ! The Euler equations have none of these fields, and the refusal names the term.
        call refused(sbpjac_point_set_viscosity(other, v), "viscosity is for a field")
        call refused(sbpjac_point_set_q_offset(other, v), "q_offset is for a field")
        call refused(sbpjac_point_set_w_offset(other, v), "w_offset is for a field")
        call ok(sbpjac_point_set_q_shift(other, 1.0_real64))
        call refused(sbpjac_point_residual(other, f), "q_shift")
        call ok(sbpjac_point_set_q_shift(other, 0.0_real64))
        call ok(sbpjac_point_set_w_shift(other, 1.0_real64))
        call refused(sbpjac_point_residual(other, f), "w_shift")
        call sbpjac_point_destroy(other)
    end subroutine

    ! The pressure is linear in gamma - 1, and homogeneous of degree 1 in u.
    subroutine test_inputs_by_name()
        type(sbpjac_point) :: other
        type(sbpjac_report) :: inputs
        real(real64) :: doubled(variables, nodes, 0:elements - 1)
        call ok(sbpjac_problem_inputs(problem, inputs))
        call expect(sbpjac_report_text(sbpjac_report_find(sbpjac_report_find(inputs, "u"), &
            "kind")) == "array", "the kind of u")
        call sbpjac_report_destroy(inputs)
        call ok(sbpjac_point_create(problem, other))
        call ok(sbpjac_point_set_array(other, "u  ", u))
        call ok(sbpjac_point_set_array(other, "offset"))
        call ok(sbpjac_point_residual(other, f))
        call ok(sbpjac_point_set_number(other, "alpha", 2.0_real64))
        call ok(sbpjac_point_residual(other, doubled))
        call expect(maxval(abs(doubled - 2 * f)) <= 1e-14_real64 * maxval(abs(f)), "alpha by name")
        call sbpjac_point_destroy(other)
    end subroutine

    subroutine test_outputs()
        character(8), parameter :: sides(2) = [character(8) :: "xmin", "ymax"]
        real(real64) :: both, each(2), partial, gradient(size(u)), ahead(size(u)), behind(size(u))
        call ok(sbpjac_point_output(point, "pressure", both, sides))
        call ok(sbpjac_point_output(point, "pressure", each(1), sides(1:1)))
        call ok(sbpjac_point_output(point, "pressure", each(2), ["ymax"]))
        call expect(near([both], [sum(each)]), "an output over two boundaries")
        call ok(sbpjac_point_output_gradient(point, "pressure", gradient, sides))
        call expect(near([dot_product(gradient, [u])], [both]), "an output's gradient")
        call ok(sbpjac_point_output(point, "pressure", both))
        call ok(sbpjac_point_output_partial(point, "pressure", "gamma", partial))
        call expect(near([0.4_real64 * partial], [both]), "an output's derivative")

        call ok(sbpjac_point_set_parameter(point, "gamma", 1.4_real64 + 1e-6_real64))
        call ok(sbpjac_point_residual(point, ahead))
        call ok(sbpjac_point_set_parameter(point, "gamma", [1.4_real64 - 1e-6_real64]))
        call ok(sbpjac_point_residual(point, behind))
        call ok(sbpjac_point_set_parameter(point, "gamma"))
        call ok(sbpjac_point_sensitivity(point, "gamma", f))
        call expect(near([f], (ahead - behind) / 2e-6_real64, 1e-6_real64), "a sensitivity")
    end subroutine

    subroutine test_case_from_text()
        type(sbpjac_problem) :: line, attached
        type(sbpjac_point) :: later
        real(real64) :: values(4)
        call ok(sbpjac_problem_open_text(client, &
            "{operator: {degree: 0}, model: {name: burgers},"// &
            "mesh: {box: {element: line, cells: [1], lower: [0], upper: [2]}},"// &
            "boundaries: {'*': {type: state, state: 1}}, initial: x + t}", line, &
            changes="exact: x - t"))
        call ok(sbpjac_problem_attach(client, sbpjac_problem_id(line), attached))
        call ok(sbpjac_problem_initial(attached, values(1), t=3.0_real64))
        call ok(sbpjac_problem_exact(attached, values(2), t=3.0_real64))
        call sbpjac_problem_detach(attached)
        call ok(sbpjac_point_create(line, later))
        call ok(sbpjac_point_set_t(later, 5.0_real64))
        call ok(sbpjac_point_initial(later, values(3)))
        call ok(sbpjac_point_exact(later, values(4)))
        call expect(near(values, real([4, -2, 6, -4], real64)), "the formulas at a time")
        call sbpjac_point_destroy(later)
        call ok(sbpjac_problem_close(line))
    end subroutine

    subroutine test_parts()
        character(4096) :: pieces
        type(sbpjac_report) :: report
        type(sbpjac_problem) :: part
        type(sbpjac_point) :: here
        integer(int64), allocatable :: kept(:)
        integer(int64) :: owned, rows
        real(real64) :: own(size(u))
        call get_command_argument(2, pieces)
        call ok(sbpjac_client_partition(client, trim(folder)//"/vortex.yaml", pieces, report, &
            parts=2_int64))
        call expect(sbpjac_report_count(sbpjac_report_find(report, "pieces")) == 2, "the pieces")
        call sbpjac_report_destroy(report)
        call ok(sbpjac_problem_open_part(client, trim(folder)//"/vortex.yaml", 2_int64, 1_int64, &
            part, changes="operator: {degree: 1}", pieces=pieces))
        owned = sbpjac_problem_owned(part)
        call ok(sbpjac_problem_matrix_sizes(part, rows))
        call expect(all([sbpjac_problem_owned_nodes(part), sbpjac_problem_owned_dofs(part), rows] &
            == owned * [nodes, n, n]), "a part's sizes")
        allocate (kept(sbpjac_problem_elements(part)))
        call ok(sbpjac_problem_mesh(part, report))
        call ok(sbpjac_report_read_integers(report, "global_elements", kept))
        call sbpjac_report_destroy(report)

        call ok(sbpjac_point_create(part, here))
        call ok(sbpjac_point_set_u(here, u(:, :, kept)))
        call ok(sbpjac_point_apply(here, v(:, kept), own(:rows)))
        call expect(near(own(:rows), [jv(:, kept(:owned))]), "a part's product")
        call sbpjac_point_destroy(here)
        call ok(sbpjac_problem_close(part))
    end subroutine

    subroutine test_releasing()
        type(sbpjac_client) :: owner
        owner = sbpjac_problem_client(sbpjac_point_problem(point))
        call expect(c_associated(owner%handle, client%handle), "the client of the point's problem")
        call sbpjac_point_destroy(point)
        call sbpjac_point_destroy(point)
        call expect(sbpjac_point_blocks(point, f) == SBPJAC_BAD_REQUEST, "a released point")
        call ok(sbpjac_problem_close(problem))
        call sbpjac_client_destroy(client)
        call expect(.not. c_associated(problem%handle), "a closed problem")
        call expect(.not. c_associated(client%handle), "a released client")
    end subroutine
end program
