!> rankfold for Fortran 2018: native column-major arrays of any rank, counted from 1.
!>
!> Compile this file with the program, and link with -lrankfold. A procedure that fails stops the
!> program with a message, unless it is given `stat`; rankfold_last_error() then says why.
!> Other languages see the same archive with the axes in reverse order. Trailing blanks never count.
module rankfold
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: rankfold_description, rankfold_writer, rankfold_reader
  public :: rankfold_last_error, rankfold_last_warning

  !> The values of `stat`, as rankfold.h explains them.
  integer, parameter, public :: rankfold_ok = 0, rankfold_error_argument = 1, rankfold_error_file = 2, &
                                rankfold_error_archive = 3, rankfold_error_other = 4, &
                                rankfold_error_time = 5, rankfold_error_bound = 6

  !> The variables, coordinates and attributes of an archive that is to be written. After a failure
  !> it opens no writer, so that under MPI all ranks hear of a mistake that one has made.
  type :: rankfold_description
    type(c_ptr), private :: handle = c_null_ptr
  contains
    procedure, private :: variable_f32, variable_f64, coordinate_f32, coordinate_f64, coordinate_i32, &
      coordinate_i64, attribute_text, attribute_f32, attribute_f64, attribute_i32, attribute_i64
    generic :: variable => variable_f32, variable_f64
    generic :: coordinate => coordinate_f32, coordinate_f64, coordinate_i32, coordinate_i64
    generic :: attribute => attribute_text, attribute_f32, attribute_f64, attribute_i32, attribute_i64
    procedure :: free => description_free
  end type

  type :: rankfold_writer
    type(c_ptr), private :: handle = c_null_ptr
    !> The shape of the only variable, if the writer was opened without a description.
    integer, allocatable, private :: block(:)
  contains
    procedure, private :: writer_open_f32, writer_open_f64, writer_open_described, writer_push_f32, &
      writer_push_f64, writer_put_f32, writer_put_f64, writer_end_step_f32, writer_end_step_f64
    generic :: open => writer_open_f32, writer_open_f64, writer_open_described
    generic :: push => writer_push_f32, writer_push_f64
    generic :: put => writer_put_f32, writer_put_f64
    generic :: end_step => writer_end_step_f32, writer_end_step_f64
    procedure :: flush => writer_flush, steps => writer_steps, close => writer_close
  end type

  type :: rankfold_reader
    type(c_ptr), private :: handle = c_null_ptr
    integer(c_int64_t) :: steps = 0
    !> Of the variable that is being read.
    integer, allocatable :: shape(:)
    logical :: finished = .false.
    !> Of that variable too: c_float or c_double.
    integer :: kind = 0
  contains
    procedure :: open => reader_open, select => reader_select, close => reader_close
    procedure :: variables => reader_variables, coordinates => reader_coordinates, axes => reader_axes, &
      attributes => reader_attributes, times => reader_times
    procedure, private :: reader_read_f32, reader_read_f64, get_line, get_plane, get_volume, get_labels, &
      get_text, get_number, get_numbers, get_integer, get_integers
    generic :: read => reader_read_f32, reader_read_f64
    generic :: coordinate => get_line, get_plane, get_volume, get_labels
    generic :: attribute => get_text, get_number, get_numbers, get_integer, get_integers
  end type

  include "interfaces.inc"

  character(:), allocatable :: message

contains

  !> Why the last call that failed did so.
  function rankfold_last_error() result(text)
    character(:), allocatable :: text
    text = ""
    if (allocated(message)) text = message
  end function

  !> After opening, how the new steps continue the archive. After closing, where its tolerance holds
  !> and yet misleads. Otherwise "".
  function rankfold_last_warning() result(text)
    character(:), allocatable :: text
    text = from_c(c_last_warning())
  end function

  include "describing.inc"

  include "opening.inc"

  include "writing.inc"

  include "reading.inc"

  include "metadata.inc"

  pure function c_order(lengths)
    integer, intent(in) :: lengths(:)
    integer(c_size_t) :: c_order(size(lengths))
    c_order = lengths(size(lengths):1:-1)
  end function

  pure function c_text(text)
    character(*), intent(in), optional :: text
    character(:), allocatable :: c_text
    c_text = c_null_char
    if (present(text)) c_text = trim(text)//c_null_char
  end function

  function from_c(start) result(text)
    type(c_ptr), intent(in) :: start
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(start, letters, [c_strlen(start)])
    text = transfer(letters, repeat(" ", size(letters)))
  end function

  pure real(c_double) function c_bound(bound)
    real(c_double), intent(in), optional :: bound
    c_bound = no_bound
    if (present(bound)) c_bound = bound
  end function

  !> A word of the settings, with all the digits of its value; or "" without one.
  function setting(name, value) result(word)
    character(*), intent(in) :: name
    real(c_double), intent(in), optional :: value
    character(:), allocatable :: word
    character(25) :: digits
    word = ""
    if (.not. present(value)) return
    write (digits, "(es25.16e3)") value
    word = " "//name//"="//trim(adjustl(digits))//" "
  end function

  subroutine check(status, stat)
    integer(c_int), intent(in) :: status
    integer, intent(out), optional :: stat
    if (present(stat)) stat = rankfold_ok
    if (status /= rankfold_ok) call fail(int(status), from_c(c_last_error()), stat)
  end subroutine

  subroutine refuse(text, stat)
    character(*), intent(in) :: text
    integer, intent(out), optional :: stat
    call fail(rankfold_error_argument, text, stat)
  end subroutine

  subroutine fail(status, text, stat)
    integer, intent(in) :: status
    character(*), intent(in) :: text
    integer, intent(out), optional :: stat

    message = text
    if (.not. present(stat)) error stop "rankfold: "//text
    stat = status
  end subroutine

end module
