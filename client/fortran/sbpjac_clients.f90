! Used through the module sbpjac: clients and their buffers.
module sbpjac_clients
    use sbpjac_arguments
    use sbpjac_c
    use sbpjac_reports
    implicit none
    private
    public :: sbpjac_client, sbpjac_buffer, sbpjac_status_name, sbpjac_version, &
        sbpjac_client_create, sbpjac_client_destroy, sbpjac_client_connect, &
        sbpjac_client_endpoint, sbpjac_client_set_key_files, sbpjac_client_set_timeout, &
        sbpjac_client_set_reconnect_time, sbpjac_client_set_link_timeout, sbpjac_client_interrupt, &
        sbpjac_client_message, sbpjac_client_element, sbpjac_client_seconds, sbpjac_client_hello, &
        sbpjac_client_status, sbpjac_client_operator, sbpjac_client_models, sbpjac_buffer_create, &
        sbpjac_buffer_destroy, sbpjac_buffer_data, sbpjac_buffer_data_f4, sbpjac_buffer_bytes, &
        sbpjac_buffer_is_shared, sbpjac_client_partition

    type :: sbpjac_client
        type(c_ptr) :: handle = c_null_ptr
    end type

    type :: sbpjac_buffer
        type(c_ptr) :: handle = c_null_ptr
    end type

contains

    function sbpjac_status_name(status) result(text)
        integer(c_int), intent(in) :: status
        character(:), allocatable :: text
        call copy_text(c_status_name(status), text)
    end function

    function sbpjac_version() result(text)
        character(:), allocatable :: text
        call copy_text(c_version(), text)
    end function

    integer(c_int) function sbpjac_client_create(client) result(status)
        type(sbpjac_client), intent(out) :: client
        status = c_client_create(client%handle)
    end function

    subroutine sbpjac_client_destroy(client)
        type(sbpjac_client), intent(inout) :: client
        call c_client_destroy(client%handle)
        client = sbpjac_client()
    end subroutine

    integer(c_int) function sbpjac_client_connect(client, endpoint) result(status)
        type(sbpjac_client), intent(in) :: client
        character(*), intent(in), optional :: endpoint
        character(kind=c_char), allocatable, target :: c_endpoint(:)
        status = c_client_connect(client%handle, text_or_null(endpoint, c_endpoint))
    end function

    function sbpjac_client_endpoint(client) result(text)
        type(sbpjac_client), intent(in) :: client
        character(:), allocatable :: text
        call copy_text(c_client_endpoint(client%handle), text)
    end function

    integer(c_int) function sbpjac_client_set_key_files(client, key_file, daemon_key_file) &
            result(status)
        type(sbpjac_client), intent(in) :: client
        character(*), intent(in), optional :: key_file, daemon_key_file
        character(kind=c_char), allocatable, target :: c_key_file(:), c_daemon_key_file(:)
        status = c_client_set_key_files(client%handle, text_or_null(key_file, c_key_file), &
            text_or_null(daemon_key_file, c_daemon_key_file))
    end function

    integer(c_int) function sbpjac_client_set_timeout(client, seconds) result(status)
        type(sbpjac_client), intent(in) :: client
        real(c_double), intent(in) :: seconds
        status = c_client_set_timeout(client%handle, seconds)
    end function

    integer(c_int) function sbpjac_client_set_reconnect_time(client, seconds) result(status)
        type(sbpjac_client), intent(in) :: client
        real(c_double), intent(in) :: seconds
        status = c_client_set_reconnect_time(client%handle, seconds)
    end function

    integer(c_int) function sbpjac_client_set_link_timeout(client, seconds) result(status)
        type(sbpjac_client), intent(in) :: client
        real(c_double), intent(in) :: seconds
        status = c_client_set_link_timeout(client%handle, seconds)
    end function

    subroutine sbpjac_client_interrupt(client)
        type(sbpjac_client), intent(in) :: client
        call c_client_interrupt(client%handle)
    end subroutine

    function sbpjac_client_message(client) result(text)
        type(sbpjac_client), intent(in) :: client
        character(:), allocatable :: text
        call copy_text(c_client_message(client%handle), text)
    end function

    integer(c_int64_t) function sbpjac_client_element(client) result(element)
        type(sbpjac_client), intent(in) :: client
        element = c_client_element(client%handle)
    end function

    real(c_double) function sbpjac_client_seconds(client) result(seconds)
        type(sbpjac_client), intent(in) :: client
        seconds = c_client_seconds(client%handle)
    end function

    integer(c_int) function sbpjac_client_hello(client, report) result(status)
        type(sbpjac_client), intent(in) :: client
        type(sbpjac_report), intent(out) :: report
        status = c_client_hello(client%handle, report%handle)
    end function

    integer(c_int) function sbpjac_client_status(client, report) result(status)
        type(sbpjac_client), intent(in) :: client
        type(sbpjac_report), intent(out) :: report
        status = c_client_status(client%handle, report%handle)
    end function

    integer(c_int) function sbpjac_client_operator(client, element, report, settings) result(status)
        type(sbpjac_client), intent(in) :: client
        character(*), intent(in) :: element
        type(sbpjac_report), intent(out) :: report
        character(*), intent(in), optional :: settings
        character(kind=c_char), allocatable, target :: c_settings(:)
        status = c_client_operator(client%handle, terminated(element), &
            text_or_null(settings, c_settings), report%handle)
    end function

    integer(c_int) function sbpjac_client_models(client, report, name) result(status)
        type(sbpjac_client), intent(in) :: client
        type(sbpjac_report), intent(out) :: report
        character(*), intent(in), optional :: name
        character(kind=c_char), allocatable, target :: c_name(:)
        status = c_client_models(client%handle, text_or_null(name, c_name), report%handle)
    end function

    integer(c_int) function sbpjac_client_partition(client, path, folder, report, parts, changes) &
            result(status)
        type(sbpjac_client), intent(in) :: client
        character(*), intent(in) :: path, folder
        type(sbpjac_report), intent(out) :: report
        integer(c_int64_t), intent(in), optional :: parts
        character(*), intent(in), optional :: changes
        character(kind=c_char), allocatable, target :: c_changes(:)
        status = c_client_partition(client%handle, terminated(path), &
            text_or_null(changes, c_changes), int64_or_zero(parts), terminated(folder), &
            report%handle)
    end function

    integer(c_int) function sbpjac_buffer_create(client, bytes, buffer) result(status)
        type(sbpjac_client), intent(in) :: client
        integer(c_int64_t), intent(in) :: bytes
        type(sbpjac_buffer), intent(out) :: buffer
        status = c_buffer_create(client%handle, bytes, buffer%handle)
    end function

    subroutine sbpjac_buffer_destroy(buffer)
        type(sbpjac_buffer), intent(inout) :: buffer
        call c_buffer_destroy(buffer%handle)
        buffer = sbpjac_buffer()
    end subroutine

    ! All of the buffer. Assignment can shape it: blocks(1:n, 1:n, 1:elements) => this.
    ! Declare that pointer contiguous, or the compiler may pass copies of it to later calls.
    function sbpjac_buffer_data(buffer) result(values)
        type(sbpjac_buffer), intent(in) :: buffer
        real(c_double), pointer, contiguous :: values(:)
        values => null()
        if (.not. c_associated(buffer%handle)) return
        call c_f_pointer(c_buffer_data(buffer%handle), values, &
            [c_buffer_bytes(buffer%handle) / c_sizeof(0.0_c_double)])
    end function

    function sbpjac_buffer_data_f4(buffer) result(values)
        type(sbpjac_buffer), intent(in) :: buffer
        real(c_float), pointer, contiguous :: values(:)
        values => null()
        if (.not. c_associated(buffer%handle)) return
        call c_f_pointer(c_buffer_data(buffer%handle), values, &
            [c_buffer_bytes(buffer%handle) / c_sizeof(0.0_c_float)])
    end function

    integer(c_int64_t) function sbpjac_buffer_bytes(buffer) result(bytes)
        type(sbpjac_buffer), intent(in) :: buffer
        bytes = c_buffer_bytes(buffer%handle)
    end function

    logical function sbpjac_buffer_is_shared(buffer) result(is_shared)
        type(sbpjac_buffer), intent(in) :: buffer
        is_shared = c_buffer_is_shared(buffer%handle) /= 0
    end function
end module
