! Private to sbpjac's modules: turns Fortran's arguments into C's, and C's texts into Fortran's.
module sbpjac_arguments
    use, intrinsic :: iso_c_binding
    implicit none
    private
    public :: address, length, terminated, text_or_null, copy_text, int_or_zero, int64_or_zero, &
        real_or_zero, text_list, list_texts

    ! Texts as C takes them: `array` is the address of `count` pointers into `characters`.
    type :: text_list
        type(c_ptr) :: array = c_null_ptr
        integer(c_int64_t) :: count = 0
        type(c_ptr), allocatable :: pointers(:)
        character(kind=c_char), allocatable :: characters(:, :)
    end type

    ! An empty array has no address, but C must tell it from an absent one. Nothing writes here.
    real(c_double), target :: no_values = 0

    interface
        integer(c_size_t) function strlen(text) bind(c, name="strlen")
            import
            type(c_ptr), value :: text
        end function
    end interface

contains

    ! Of a scalar or a contiguous array; NULL if it is absent.
    type(c_ptr) function address(values)
        type(*), intent(in), target, optional :: values(..)
        if (.not. present(values)) then
            address = c_null_ptr
        else if (size(values, kind=c_int64_t) == 0) then
            address = c_loc(no_values)
        else
            address = c_loc(values)
        end if
    end function

    ! The number of values. It is negative for an assumed-size array, which the library refuses.
    integer(c_int64_t) function length(values)
        type(*), intent(in), optional :: values(..)
        length = 0
        if (present(values)) length = size(values, kind=c_int64_t)
    end function

    function terminated(text)
        character(*), intent(in) :: text
        character(len_trim(text) + 1) :: terminated
        terminated = trim(text)//c_null_char
    end function

    ! NULL for a text that is absent or blank, and otherwise a C string that lives in `storage`.
    type(c_ptr) function text_or_null(text, storage)
        character(*), intent(in), optional :: text
        character(kind=c_char), allocatable, target, intent(out) :: storage(:)
        text_or_null = c_null_ptr
        if (.not. present(text)) return
        if (text == "") return
        storage = transfer(terminated(text), [c_null_char])
        text_or_null = c_loc(storage)
    end function

    subroutine list_texts(texts, list)
        character(*), intent(in), optional :: texts(:)
        type(text_list), target, intent(out) :: list
        integer :: i
        if (.not. present(texts)) return
        allocate (list%pointers(size(texts)), list%characters(len(texts) + 1, size(texts)))
        do i = 1, size(texts)
            list%characters(:len_trim(texts(i)) + 1, i) = &
                transfer(terminated(texts(i)), [c_null_char])
            list%pointers(i) = c_loc(list%characters(1, i))
        end do
        list%array = address(list%pointers)
        list%count = size(texts)
    end subroutine

    ! NULL gives an empty text.
    subroutine copy_text(string, text)
        type(c_ptr), intent(in) :: string
        character(:), allocatable, intent(out) :: text
        character(kind=c_char), pointer :: characters(:)
        if (.not. c_associated(string)) then
            text = ""
            return
        end if
        call c_f_pointer(string, characters, [strlen(string)])
        allocate (character(size(characters)) :: text)
        if (len(text) > 0) text(:) = transfer(characters, text)
    end subroutine

    integer(c_int) function int_or_zero(number)
        integer(c_int), intent(in), optional :: number
        int_or_zero = 0
        if (present(number)) int_or_zero = number
    end function

    integer(c_int64_t) function int64_or_zero(number)
        integer(c_int64_t), intent(in), optional :: number
        int64_or_zero = 0
        if (present(number)) int64_or_zero = number
    end function

    real(c_double) function real_or_zero(number)
        real(c_double), intent(in), optional :: number
        real_or_zero = 0
        if (present(number)) real_or_zero = number
    end function
end module
