  !> Gives one variable of the next step. A section, such as the points within a halo, is read where
  !> it lies. With MPI it waits for no other rank, and a mistake is reported by end_step, on all.
  !>
  !> Within `select rank`, gfortran does not count an expression's indices from 1: hence `lbound`.
  subroutine writer_put_f32(self, name, values, stat)
    class(rankfold_writer), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_float), intent(in), target :: values(..)
    integer, intent(out), optional :: stat
    type(c_ptr) :: at(0:rank(values))
    integer :: axis, i(rank(values)), offset(rank(values))

    at = c_null_ptr
    do axis = 0, merge(rank(values), -1, size(values, kind=c_size_t) > 0)
      offset = towards(axis, shape(values))
      select rank (values)
      rank (0)
        at(axis) = c_loc(values)
      rank (1)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1)))
      rank (2)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1), i(2)))
      rank (3)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1), i(2), i(3)))
      rank (4)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1), i(2), i(3), i(4)))
      rank (5)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1), i(2), i(3), i(4), i(5)))
      rank (6)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1), i(2), i(3), i(4), i(5), i(6)))
      rank (7)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1), i(2), i(3), i(4), i(5), i(6), i(7)))
      rank (8)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1), i(2), i(3), i(4), i(5), i(6), i(7), i(8)))
      end select
    end do
    call put_with(self, c_put_f32, name, at, storage_size(values)/8, shape(values), stat)
  end subroutine

  subroutine writer_put_f64(self, name, values, stat)
    class(rankfold_writer), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in), target :: values(..)
    integer, intent(out), optional :: stat
    type(c_ptr) :: at(0:rank(values))
    integer :: axis, i(rank(values)), offset(rank(values))

    at = c_null_ptr
    do axis = 0, merge(rank(values), -1, size(values, kind=c_size_t) > 0)
      offset = towards(axis, shape(values))
      select rank (values)
      rank (0)
        at(axis) = c_loc(values)
      rank (1)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1)))
      rank (2)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1), i(2)))
      rank (3)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1), i(2), i(3)))
      rank (4)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1), i(2), i(3), i(4)))
      rank (5)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1), i(2), i(3), i(4), i(5)))
      rank (6)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1), i(2), i(3), i(4), i(5), i(6)))
      rank (7)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1), i(2), i(3), i(4), i(5), i(6), i(7)))
      rank (8)
        i = lbound(values) + offset
        at(axis) = c_loc(values(i(1), i(2), i(3), i(4), i(5), i(6), i(7), i(8)))
      end select
    end do
    call put_with(self, c_put_f64, name, at, storage_size(values)/8, shape(values), stat)
  end subroutine

  !> From the first element to the next along an axis, if there is one.
  pure function towards(axis, block) result(offset)
    integer, intent(in) :: axis, block(:)
    integer :: offset(size(block)), other
    offset = merge(1, 0, [(other == axis, other=1, size(block))] .and. block > 1)
  end function

  !> `at` holds the address of the first value, and then that of its neighbour along each axis.
  subroutine put_with(self, c_put, name, at, bytes, block, stat)
    class(rankfold_writer), intent(inout) :: self
    procedure(c_put_f32) :: c_put
    character(*), intent(in) :: name
    type(c_ptr), intent(in) :: at(0:)
    integer, intent(in) :: bytes, block(:)
    integer, intent(out), optional :: stat
    integer(c_intptr_t) :: gaps(size(block))
    type(c_ptr) :: first
    integer :: axis

    do axis = 1, size(block)
      gaps(size(block) + 1 - axis) = transfer(at(axis), 0_c_intptr_t) - transfer(at(0), 0_c_intptr_t)
    end do
    ! Values that are not aligned, as in a packed derived type, are refused.
    first = c_null_ptr
    if (all(mod(gaps, int(bytes, c_intptr_t)) == 0)) first = at(0)
    gaps = gaps/bytes
    call check(c_put(self%handle, c_text(name), first, size(block, kind=c_size_t), c_order(block), gaps), &
               stat)
  end subroutine

  !> Adds the step whose variables have all been put. Times must rise.
  subroutine writer_end_step_f64(self, time, stat)
    class(rankfold_writer), intent(inout) :: self
    real(c_double), intent(in), optional, target :: time
    integer, intent(out), optional :: stat
    type(c_ptr) :: place
    place = c_null_ptr
    if (present(time)) place = c_loc(time)
    call check(c_end_step(self%handle, place), stat)
  end subroutine

  subroutine writer_end_step_f32(self, time, stat)
    class(rankfold_writer), intent(inout) :: self
    real(c_float), intent(in) :: time
    integer, intent(out), optional :: stat
    call writer_end_step_f64(self, real(time, c_double), stat)
  end subroutine

  !> Adds a step to an archive of one variable: a put and an end_step.
  subroutine writer_push_f32(self, values, stat, time)
    class(rankfold_writer), intent(inout) :: self
    real(c_float), intent(in), target :: values(..)
    integer, intent(out), optional :: stat
    real(c_double), intent(in), optional :: time

    if (is_contiguous(values) .and. is_block(self, shape(values)) .and. .not. present(time)) then
      call check(c_push_f32(self%handle, c_loc(values), size(values, kind=c_size_t)), stat)
    else
      call writer_put_f32(self, "", values, stat)
      if (succeeded(stat)) call writer_end_step_f64(self, time, stat)
    end if
  end subroutine

  subroutine writer_push_f64(self, values, stat, time)
    class(rankfold_writer), intent(inout) :: self
    real(c_double), intent(in), target :: values(..)
    integer, intent(out), optional :: stat
    real(c_double), intent(in), optional :: time

    if (is_contiguous(values) .and. is_block(self, shape(values)) .and. .not. present(time)) then
      call check(c_push_f64(self%handle, c_loc(values), size(values, kind=c_size_t)), stat)
    else
      call writer_put_f64(self, "", values, stat)
      if (succeeded(stat)) call writer_end_step_f64(self, time, stat)
    end if
  end subroutine

  !> Whether this is the shape of a bare writer. Packed values of it need not wait in a buffer.
  pure logical function is_block(self, block)
    class(rankfold_writer), intent(in) :: self
    integer, intent(in) :: block(:)
    is_block = allocated(self%block)
    if (is_block) is_block = size(block) == size(self%block)
    if (is_block) is_block = all(block == self%block)
  end function

  pure logical function succeeded(stat)
    integer, intent(in), optional :: stat
    succeeded = .true.
    if (present(stat)) succeeded = stat == rankfold_ok
  end function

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
