! The Fortran 2018 client of the sbpjac Jacobian service. It has every function and constant of
! sbpjac.h under the same name, and that header states their contracts. What differs:
!
! Layout.    Arrays are C's, with the indices in reverse: u(variable, node, element) and
!            blocks(row, column, element). They may have any rank, and bring their own sizes.
! Indices.   Every index that a call takes or gives counts from 0, as in C.
! Arguments. What C lets be NULL or 0 is optional and comes last. A range of elements is by default
!            all owned. Sizes and indices are 64-bit integers.
! Texts.     Trailing blanks do not count, and a blank optional text is absent. NULL comes as "".
! Handles.   Each holds C's pointer as its component `handle`. Releasing one makes that null.
module sbpjac
    use sbpjac_clients
    use sbpjac_points
    use sbpjac_problems
    use sbpjac_reports
    implicit none
    private :: elements_in_range

    enum, bind(c)
        enumerator :: SBPJAC_OK = 0
        enumerator :: SBPJAC_BAD_REQUEST = 1
        enumerator :: SBPJAC_BAD_CASE = 2
        enumerator :: SBPJAC_NOT_FOUND = 3
        enumerator :: SBPJAC_BAD_STATE = 4
        enumerator :: SBPJAC_SINGULAR = 5
        enumerator :: SBPJAC_NOT_CONVERGED = 6
        enumerator :: SBPJAC_TOO_LARGE = 7
        enumerator :: SBPJAC_BUSY = 8
        enumerator :: SBPJAC_CANCELLED = 9
        enumerator :: SBPJAC_INTERNAL = 10
        enumerator :: SBPJAC_DENIED = 11
        enumerator :: SBPJAC_NO_DAEMON = 100
        enumerator :: SBPJAC_TIMEOUT = 101
        enumerator :: SBPJAC_BAD_REPLY = 102
        enumerator :: SBPJAC_NO_MEMORY = 103
    end enum

    enum, bind(c)
        enumerator :: SBPJAC_TRANSPOSE = 1
    end enum

    enum, bind(c)
        enumerator :: SBPJAC_BLOCKS_DIAGONAL = 0
        enumerator :: SBPJAC_BLOCKS_ALL = 1
        enumerator :: SBPJAC_BLOCKS_INVERSE = 2
        enumerator :: SBPJAC_BLOCKS_ROW_MAJOR = 4
    end enum

    enum, bind(c)
        enumerator :: SBPJAC_METHOD_ANALYTIC = 0
        enumerator :: SBPJAC_METHOD_TANGENT = 1
        enumerator :: SBPJAC_METHOD_FINITE_DIFFERENCE = 2
    end enum

    enum, bind(c)
        enumerator :: SBPJAC_FACTORS_F4 = 2
    end enum

    enum, bind(c)
        enumerator :: SBPJAC_PRECONDITIONER_DEFAULT = 0
        enumerator :: SBPJAC_PRECONDITIONER_JACOBI = 1
        enumerator :: SBPJAC_PRECONDITIONER_ILU = 2
    end enum

    enum, bind(c)
        enumerator :: SBPJAC_ORDERING_DEFAULT = 0
        enumerator :: SBPJAC_ORDERING_MESH = 1
        enumerator :: SBPJAC_ORDERING_MDF = 2
    end enum

    enum, bind(c)
        enumerator :: SBPJAC_KIND_NONE = 0
        enumerator :: SBPJAC_KIND_BOOLEAN = 1
        enumerator :: SBPJAC_KIND_NUMBER = 2
        enumerator :: SBPJAC_KIND_TEXT = 3
        enumerator :: SBPJAC_KIND_LIST = 4
        enumerator :: SBPJAC_KIND_MAP = 5
        enumerator :: SBPJAC_KIND_ARRAY = 6
    end enum
end module
