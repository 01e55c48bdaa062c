! Used through the module sbpjac: reports.
module sbpjac_reports
    use sbpjac_arguments
    use sbpjac_c
    implicit none
    private
    public :: sbpjac_report, sbpjac_report_destroy, sbpjac_report_read, &
        sbpjac_report_read_integers, sbpjac_report_find, sbpjac_report_item, sbpjac_report_key, &
        sbpjac_report_kind, sbpjac_report_count, sbpjac_report_number, sbpjac_report_text

    type :: sbpjac_report
        type(c_ptr) :: handle = c_null_ptr
    end type

contains

    subroutine sbpjac_report_destroy(report)
        type(sbpjac_report), intent(inout) :: report
        call c_report_destroy(report%handle)
        report = sbpjac_report()
    end subroutine

    integer(c_int) function sbpjac_report_read(report, key, values) result(status)
        type(sbpjac_report), intent(in) :: report
        character(*), intent(in) :: key
        real(c_double), intent(inout), contiguous, target :: values(..)
        status = c_report_read(report%handle, terminated(key), address(values), length(values))
    end function

    integer(c_int) function sbpjac_report_read_integers(report, key, values) result(status)
        type(sbpjac_report), intent(in) :: report
        character(*), intent(in) :: key
        integer(c_int64_t), intent(inout), contiguous, target :: values(..)
        status = c_report_read_integers(report%handle, terminated(key), address(values), &
            length(values))
    end function

    type(sbpjac_report) function sbpjac_report_find(report, key) result(item)
        type(sbpjac_report), intent(in) :: report
        character(*), intent(in) :: key
        item%handle = c_report_find(report%handle, terminated(key))
    end function

    type(sbpjac_report) function sbpjac_report_item(report, index) result(item)
        type(sbpjac_report), intent(in) :: report
        integer(c_int64_t), intent(in) :: index
        item%handle = c_report_item(report%handle, index)
    end function

    function sbpjac_report_key(item) result(text)
        type(sbpjac_report), intent(in) :: item
        character(:), allocatable :: text
        call copy_text(c_report_key(item%handle), text)
    end function

    integer(c_int) function sbpjac_report_kind(report) result(kind)
        type(sbpjac_report), intent(in) :: report
        kind = c_report_kind(report%handle)
    end function

    integer(c_int64_t) function sbpjac_report_count(report) result(count)
        type(sbpjac_report), intent(in) :: report
        count = c_report_count(report%handle)
    end function

    real(c_double) function sbpjac_report_number(report) result(number)
        type(sbpjac_report), intent(in) :: report
        number = c_report_number(report%handle)
    end function

    function sbpjac_report_text(report) result(text)
        type(sbpjac_report), intent(in) :: report
        character(:), allocatable :: text
        call copy_text(c_report_text(report%handle), text)
    end function
end module
