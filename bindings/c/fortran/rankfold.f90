!> rankfold for Fortran 2018: native column-major arrays of any rank, counted from 1.
!>
!> Compile this file with the program, and link with -lrankfold. A procedure that fails stops the
!> program with a message, unless it is given `stat`; rankfold_last_error() then says why.
!> Other languages see the same archive with the axes in reverse order.
module rankfold
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: rankfold_writer, rankfold_reader, rankfold_last_error, rankfold_last_warning

  type :: rankfold_writer
    type(c_ptr), private :: handle = c_null_ptr
    integer, allocatable, private :: block(:)
  contains
    procedure, private :: writer_open_f32, writer_open_f64, writer_push_f32, writer_push_f64
    generic :: open => writer_open_f32, writer_open_f64
    generic :: push => writer_push_f32, writer_push_f64
    procedure :: flush => writer_flush, steps => writer_steps, close => writer_close
  end type

  type :: rankfold_reader
    type(c_ptr), private :: handle = c_null_ptr
    integer(c_int64_t) :: steps = 0
    integer, allocatable :: shape(:)
    logical :: finished = .false.
  contains
    procedure :: open => reader_open, close => reader_close
    procedure, private :: reader_read_f32, reader_read_f64
    generic :: read => reader_read_f32, reader_read_f64
  end type

  type, bind(c) :: c_info
    integer(c_int64_t) :: steps
    integer(c_size_t) :: axes, shape(8)
    integer(c_int) :: dtype, finished
  end type

  interface
    integer(c_int) function c_open(writer, path, dtype, axes, shape, tol, max_error, settings) &
      bind(c, name="rankfold_open")
      import
      type(c_ptr) :: writer
      character(kind=c_char) :: path(*), settings(*)
      integer(c_int), value :: dtype
      integer(c_size_t), value :: axes
      integer(c_size_t) :: shape(*)
      real(c_double), value :: tol, max_error
    end function
    integer(c_int) function c_open_mpi(writer, comm, path, dtype, axes, shape, start, count, tol, &
                                       max_error, settings) bind(c, name="rankfold_open_mpi")
      import
      type(c_ptr) :: writer
      character(kind=c_char) :: path(*), settings(*)
      integer(c_int), value :: comm, dtype
      integer(c_size_t), value :: axes
      integer(c_size_t) :: shape(*), start(*), count(*)
      real(c_double), value :: tol, max_error
    end function
    integer(c_int) function c_push_f32(writer, values, len) bind(c, name="rankfold_push_f32")
      import
      type(c_ptr), value :: writer, values
      integer(c_size_t), value :: len
    end function
    integer(c_int) function c_steps(writer, steps) bind(c, name="rankfold_steps")
      import
      type(c_ptr), value :: writer
      integer(c_int64_t) :: steps
    end function
    integer(c_int) function c_flush(handle) bind(c, name="rankfold_flush")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function c_reader_open(reader, path, variable) bind(c, name="rankfold_reader_open")
      import
      type(c_ptr) :: reader
      character(kind=c_char) :: path(*), variable(*)
    end function
    integer(c_int) function c_reader_info(reader, info) bind(c, name="rankfold_reader_info")
      import
      type(c_ptr), value :: reader
      type(c_info) :: info
    end function
    integer(c_int) function c_read_f32(reader, first, steps, start, count, values, len) &
      bind(c, name="rankfold_read_f32")
      import
      type(c_ptr), value :: reader, values
      integer(c_int64_t), value :: first, steps
      integer(c_size_t) :: start(*), count(*)
      integer(c_size_t), value :: len
    end function
    type(c_ptr) function c_last_error() bind(c, name="rankfold_last_error")
      import
    end function
    integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface
  procedure(c_last_error), bind(c, name="rankfold_last_warning") :: c_last_warning
  procedure(c_push_f32), bind(c, name="rankfold_push_f64") :: c_push_f64
  procedure(c_read_f32), bind(c, name="rankfold_read_f64") :: c_read_f64
  procedure(c_flush), bind(c, name="rankfold_close") :: c_close
  procedure(c_flush), bind(c, name="rankfold_reader_close") :: c_reader_close

  character(:), allocatable :: message

contains

  !> Why the last call that failed did so.
  function rankfold_last_error() result(text)
    character(:), allocatable :: text
    text = ""
    if (allocated(message)) text = message
  end function

  !> Where the tolerance of the archive that was closed last holds and yet misleads, or "".
  function rankfold_last_warning() result(text)
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(c_last_warning(), letters, [c_strlen(c_last_warning())])
    text = transfer(letters, repeat(" ", size(letters)))
  end function

  !> Starts an archive of arrays with the shape and the kind of `like`.
  !>
  !> `tol`, `max_error` and `settings` are as in rankfold.h. With MPI, give the communicator as an
  !> integer (`comm%mpi_val` from mpi_f08), the shape of the whole grid, and the index there of this
  !> rank's first point.
  subroutine open_as(self, path, dtype, block, tol, max_error, settings, comm, grid, start, stat)
    class(rankfold_writer), intent(inout) :: self
    character(*), intent(in) :: path
    integer, intent(in) :: dtype, block(:)
    real(c_double), intent(in), optional :: tol, max_error
    character(*), intent(in), optional :: settings
    integer, intent(in), optional :: comm, grid(:), start(:)
    integer, intent(out), optional :: stat
    real(c_double) :: bounds(2)
    integer(c_size_t) :: axes, whole(size(block)), first(size(block))

    if (c_associated(self%handle)) then
      call fail(1, "this writer is open; close it first", stat)
      return
    end if
    bounds = -1
    if (present(tol)) bounds(1) = tol
    if (present(max_error)) bounds(2) = max_error
    self%block = block
    axes = size(block)
    if (.not. present(comm)) then
      call check(c_open(self%handle, c_text(path), dtype, axes, c_order(block), bounds(1), bounds(2), &
                        c_text(settings)), stat)
      return
    end if
    ! An empty grid is refused on all ranks together.
    whole = 0
    first = 0
    if (present(grid) .and. present(start)) then
      if (size(grid) == axes .and. size(start) == axes) then
        whole = c_order(grid)
        first = c_order(start - 1)
      end if
    end if
    call check(c_open_mpi(self%handle, comm, c_text(path), dtype, axes, whole, first, c_order(block), &
                          bounds(1), bounds(2), c_text(settings)), stat)
  end subroutine

  subroutine writer_open_f32(self, path, like, tol, max_error, settings, comm, grid, start, stat)
    class(rankfold_writer), intent(inout) :: self
    character(*), intent(in) :: path
    real(c_float), intent(in) :: like(..)
    real(c_double), intent(in), optional :: tol, max_error
    character(*), intent(in), optional :: settings
    integer, intent(in), optional :: comm, grid(:), start(:)
    integer, intent(out), optional :: stat
    call open_as(self, path, 4, shape(like), tol, max_error, settings, comm, grid, start, stat)
  end subroutine

  subroutine writer_open_f64(self, path, like, tol, max_error, settings, comm, grid, start, stat)
    class(rankfold_writer), intent(inout) :: self
    character(*), intent(in) :: path
    real(c_double), intent(in) :: like(..)
    real(c_double), intent(in), optional :: tol, max_error
    character(*), intent(in), optional :: settings
    integer, intent(in), optional :: comm, grid(:), start(:)
    integer, intent(out), optional :: stat
    call open_as(self, path, 8, shape(like), tol, max_error, settings, comm, grid, start, stat)
  end subroutine

  !> Adds one snapshot. It may be a section, such as the points within a halo.
  subroutine writer_push_f32(self, values, stat)
    class(rankfold_writer), intent(inout) :: self
    real(c_float), intent(in), contiguous, target :: values(..)
    integer, intent(out), optional :: stat
    call push_with(self, c_push_f32, c_loc(values), shape(values), stat)
  end subroutine

  subroutine writer_push_f64(self, values, stat)
    class(rankfold_writer), intent(inout) :: self
    real(c_double), intent(in), contiguous, target :: values(..)
    integer, intent(out), optional :: stat
    call push_with(self, c_push_f64, c_loc(values), shape(values), stat)
  end subroutine

  !> Writes all that was pushed and waits for the disk.
  subroutine writer_flush(self, stat)
    class(rankfold_writer), intent(inout) :: self
    integer, intent(out), optional :: stat
    call check(c_flush(self%handle), stat)
  end subroutine

  !> The snapshots so far, those of an archive that is being continued included.
  integer(c_int64_t) function writer_steps(self) result(steps)
    class(rankfold_writer), intent(in) :: self
    call check(c_steps(self%handle, steps))
  end function

  !> Finishes the archive.
  subroutine writer_close(self, stat)
    class(rankfold_writer), intent(inout) :: self
    integer, intent(out), optional :: stat
    call check(c_close(self%handle), stat)
    self%handle = c_null_ptr
  end subroutine

  !> Opens the named variable, or else the first, and sets `steps`, `shape` and `finished`.
  subroutine reader_open(self, path, variable, stat)
    class(rankfold_reader), intent(inout) :: self
    character(*), intent(in) :: path
    character(*), intent(in), optional :: variable
    integer, intent(out), optional :: stat
    type(c_info) :: info

    call self%close()
    call check(c_reader_open(self%handle, c_text(path), c_text(variable)), stat)
    if (.not. c_associated(self%handle)) return
    call check(c_reader_info(self%handle, info), stat)
    self%steps = info%steps
    self%shape = int(info%shape(info%axes:1:-1))
    self%finished = info%finished /= 0
  end subroutine

  !> Decodes one snapshot, or with `start` the box from there that `values` has room for.
  subroutine reader_read_f32(self, step, values, start, stat)
    class(rankfold_reader), intent(in) :: self
    integer, intent(in) :: step
    real(c_float), intent(inout), contiguous, target :: values(..)
    integer, intent(in), optional :: start(:)
    integer, intent(out), optional :: stat
    call read_with(self, c_read_f32, step, c_loc(values), shape(values), start, stat)
  end subroutine

  subroutine reader_read_f64(self, step, values, start, stat)
    class(rankfold_reader), intent(in) :: self
    integer, intent(in) :: step
    real(c_double), intent(inout), contiguous, target :: values(..)
    integer, intent(in), optional :: start(:)
    integer, intent(out), optional :: stat
    call read_with(self, c_read_f64, step, c_loc(values), shape(values), start, stat)
  end subroutine

  subroutine read_with(self, c_read, step, values, block, start, stat)
    class(rankfold_reader), intent(in) :: self
    procedure(c_read_f32) :: c_read
    integer, intent(in) :: step, block(:)
    type(c_ptr), intent(in) :: values
    integer, intent(in), optional :: start(:)
    integer, intent(out), optional :: stat
    integer :: first(size(block))
    logical :: fits

    first = 1
    fits = c_associated(self%handle)
    if (fits) fits = size(block) == size(self%shape) .and. step >= 1
    if (fits .and. present(start)) then
      fits = size(start) == size(block)
      if (fits) first = start
    else if (fits) then
      fits = all(block == self%shape)
    end if
    if (fits .and. all(first >= 1)) then
      call check(c_read(self%handle, int(step - 1, c_int64_t), 1_c_int64_t, c_order(first - 1), &
                        c_order(block), values, product(c_order(block))), stat)
    else
      call fail(1, "open the reader, count from 1, and give an array of its shape or a `start`", stat)
    end if
  end subroutine

  subroutine reader_close(self)
    class(rankfold_reader), intent(inout) :: self
    if (c_associated(self%handle)) call check(c_reader_close(self%handle))
    self%handle = c_null_ptr
  end subroutine

  subroutine push_with(self, c_push, values, block, stat)
    class(rankfold_writer), intent(inout) :: self
    procedure(c_push_f32) :: c_push
    type(c_ptr), intent(in) :: values
    integer, intent(in) :: block(:)
    integer, intent(out), optional :: stat
    logical :: fits

    fits = allocated(self%block)
    if (fits) fits = size(block) == size(self%block)
    if (fits) fits = all(block == self%block)
    if (fits) then
      call check(c_push(self%handle, values, product(c_order(block))), stat)
    else
      ! The refused call tells any other ranks.
      call fail(c_push(self%handle, c_null_ptr, 0_c_size_t), &
                "push an array of the shape that the writer was opened with", stat)
    end if
  end subroutine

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

  subroutine check(status, stat)
    integer(c_int), intent(in) :: status
    integer, intent(out), optional :: stat
    character(kind=c_char), pointer :: letters(:)

    if (present(stat)) stat = 0
    if (status == 0) return
    call c_f_pointer(c_last_error(), letters, [c_strlen(c_last_error())])
    call fail(status, transfer(letters, repeat(" ", size(letters))), stat)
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
