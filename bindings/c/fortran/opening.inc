  !> Starts or continues an archive of all that is described.
  !>
  !> `settings` are as in rankfold.h. With MPI, give the communicator as an integer (`comm%mpi_val`
  !> from mpi_f08). Each of these appends, and returns to a checkpoint first:
  !>   keep_steps=n  steps 1 to n stay, and the next is n + 1
  !>   after_time=t  the steps later than t go
  !>   from_time=t   the steps at t and later go
  subroutine writer_open_described(self, path, description, settings, comm, keep_steps, after_time, &
                                   from_time, stat)
    class(rankfold_writer), intent(inout) :: self
    character(*), intent(in) :: path
    type(rankfold_description), intent(in) :: description
    character(*), intent(in), optional :: settings
    integer, intent(in), optional :: comm, keep_steps
    real(c_double), intent(in), optional :: after_time, from_time
    integer, intent(out), optional :: stat
    character(:), allocatable :: words

    if (refused_as_open(self, comm, stat)) return
    if (allocated(self%block)) deallocate (self%block)
    words = rewinding(keep_steps, after_time, from_time)//c_text(settings)
    if (present(comm)) then
      call check(c_open_described_mpi(self%handle, int(comm, c_int), c_text(path), description%handle, &
                                      words), stat)
    else
      call check(c_open_described(self%handle, c_text(path), description%handle, words), stat)
    end if
  end subroutine

  !> Starts an archive of one variable, with the shape and the kind of `like`.
  !>
  !> `tol` and `max_error` are as in rankfold.h, and the rest as above. With MPI, give the shape of the
  !> whole grid too, and the index there of this rank's first point.
  subroutine writer_open_f32(self, path, like, tol, max_error, settings, comm, grid, start, stat, &
                             keep_steps, after_time, from_time)
    class(rankfold_writer), intent(inout) :: self
    character(*), intent(in) :: path
    real(c_float), intent(in) :: like(..)
    real(c_double), intent(in), optional :: tol, max_error, after_time, from_time
    character(*), intent(in), optional :: settings
    integer, intent(in), optional :: comm, grid(:), start(:), keep_steps
    integer, intent(out), optional :: stat
    call open_as(self, path, f32, shape(like), [c_bound(tol), c_bound(max_error)], &
                 rewinding(keep_steps, after_time, from_time)//c_text(settings), comm, grid, start, stat)
  end subroutine

  subroutine writer_open_f64(self, path, like, tol, max_error, settings, comm, grid, start, stat, &
                             keep_steps, after_time, from_time)
    class(rankfold_writer), intent(inout) :: self
    character(*), intent(in) :: path
    real(c_double), intent(in) :: like(..)
    real(c_double), intent(in), optional :: tol, max_error, after_time, from_time
    character(*), intent(in), optional :: settings
    integer, intent(in), optional :: comm, grid(:), start(:), keep_steps
    integer, intent(out), optional :: stat
    call open_as(self, path, f64, shape(like), [c_bound(tol), c_bound(max_error)], &
                 rewinding(keep_steps, after_time, from_time)//c_text(settings), comm, grid, start, stat)
  end subroutine

  subroutine open_as(self, path, dtype, block, bounds, words, comm, grid, start, stat)
    class(rankfold_writer), intent(inout) :: self
    character(*), intent(in) :: path, words
    integer(c_int), intent(in) :: dtype
    integer, intent(in) :: block(:)
    real(c_double), intent(in) :: bounds(2)
    integer, intent(in), optional :: comm, grid(:), start(:)
    integer, intent(out), optional :: stat
    integer(c_size_t) :: axes
    logical :: placed

    if (refused_as_open(self, comm, stat)) return
    self%block = block
    axes = size(block)
    placed = present(grid) .and. present(start)
    if (placed) placed = size(grid) == axes .and. size(start) == axes
    if (.not. present(comm)) then
      call check(c_open(self%handle, c_text(path), dtype, axes, c_order(block), bounds(1), bounds(2), &
                        words), stat)
    else if (placed) then
      call check(c_open_mpi(self%handle, int(comm, c_int), c_text(path), dtype, axes, c_order(grid), &
                            c_order(start - 1), c_order(block), bounds(1), bounds(2), words), stat)
    else
      call check(c_decline_mpi(int(comm, c_int), c_text("give `grid` and `start` for each axis")), stat)
    end if
  end subroutine

  logical function refused_as_open(self, comm, stat)
    class(rankfold_writer), intent(in) :: self
    integer, intent(in), optional :: comm
    integer, intent(out), optional :: stat
    character(*), parameter :: cause = "this writer is open; close it first"

    refused_as_open = c_associated(self%handle)
    if (.not. refused_as_open) return
    if (present(comm)) then
      call check(c_decline_mpi(int(comm, c_int), c_text(cause)), stat)
    else
      call refuse(cause, stat)
    end if
  end function

  !> The settings that return to a checkpoint.
  function rewinding(keep_steps, after_time, from_time) result(words)
    integer, intent(in), optional :: keep_steps
    real(c_double), intent(in), optional :: after_time, from_time
    character(:), allocatable :: words
    character(32) :: step

    step = ""
    if (present(keep_steps)) write (step, "(a, i0)") "from-step=", keep_steps
    words = step//setting("after-time", after_time)//setting("from-time", from_time)
    if (words /= "") words = "append "//words
  end function
