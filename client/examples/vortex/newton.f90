! Newton's method on the steady vortex: the service gives the residual and its Jacobian, and LAPACK
! solves. The mesh is small, so the blocks go into one dense matrix.
!
!     vortex_newton_fortran vortex.yaml DEGREE
program newton
    use, intrinsic :: iso_fortran_env, only: error_unit, int64, real64
    use sbpjac
    implicit none
    interface
        subroutine dgesv(n, nrhs, a, lda, pivots, b, ldb, info)
            integer :: n, nrhs, lda, ldb, pivots(*), info
            double precision :: a(lda, *), b(ldb, *)
        end subroutine
    end interface

    type(sbpjac_client) :: client
    type(sbpjac_problem) :: problem
    type(sbpjac_point) :: point
    type(sbpjac_report) :: mesh
    real(real64), allocatable :: u(:, :), f(:, :), exact(:, :), mass(:)
    real(real64), allocatable :: blocks(:, :, :), matrix(:, :, :, :)
    integer(int64), allocatable :: rows(:), cols(:)
    integer(int64) :: elements, n, block_count, b
    integer, allocatable :: pivots(:)
    integer :: step, info
    character(4096) :: path, degree

    if (command_argument_count() /= 2) call fail("the arguments are vortex.yaml and a degree")
    call get_command_argument(1, path)
    call get_command_argument(2, degree)
    call check(sbpjac_client_create(client))
    call check(sbpjac_client_connect(client))
    call check(sbpjac_problem_open(client, path, problem, "operator: {degree: "//trim(degree)//"}"))
    call check(sbpjac_point_create(problem, point))

    ! All elements are alike, with n unknowns each. The pattern counts them from 0.
    elements = sbpjac_problem_elements(problem)
    n = sbpjac_problem_dofs(problem) / elements
    call check(sbpjac_problem_block_sizes(problem, block_count, flags=SBPJAC_BLOCKS_ALL))
    allocate (rows(block_count), cols(block_count), blocks(n, n, block_count))
    call check(sbpjac_problem_block_pattern(problem, rows, cols, flags=SBPJAC_BLOCKS_ALL))
    allocate (matrix(n, 0:elements - 1, n, 0:elements - 1), pivots(n * elements))
    allocate (u(sbpjac_problem_variables(problem), sbpjac_problem_nodes(problem)))
    allocate (f, exact, mold=u)

    call check(sbpjac_problem_initial(problem, u))
    do step = 0, 20
        call check(sbpjac_point_set_u(point, u))
        call check(sbpjac_point_residual(point, f))
        print "(a, i0, a, es10.3)", "step ", step, "  residual", norm2(f)
        if (norm2(f) < 1e-12_real64) exit
        call check(sbpjac_point_blocks(point, blocks, SBPJAC_BLOCKS_ALL))
        matrix = 0
        do b = 1, block_count
            matrix(:, rows(b), :, cols(b)) = blocks(:, :, b)
        end do
        call dgesv(size(f), 1, matrix, size(f), pivots, f, size(f), info)
        if (info /= 0) call fail("singular")
        u = u - f
    end do
    if (step > 20) call fail("no convergence")

    allocate (mass(size(u, 2)))
    call check(sbpjac_problem_exact(problem, exact))
    call check(sbpjac_problem_mesh(problem, mesh))
    call check(sbpjac_report_read(mesh, "mass", mass))
    print "(a, es11.4)", "error", sqrt(sum(matmul((u - exact)**2, mass)))

    call sbpjac_report_destroy(mesh)
    call sbpjac_point_destroy(point)
    call check(sbpjac_problem_close(problem))
    call sbpjac_client_destroy(client)

contains

    subroutine check(status)
        integer, intent(in) :: status
        if (status /= SBPJAC_OK) call fail(sbpjac_client_message(client))
    end subroutine

    subroutine fail(message)
        character(*), intent(in) :: message
        write (error_unit, "(2a)") "vortex_newton_fortran: ", message
        stop 1
    end subroutine
end program
