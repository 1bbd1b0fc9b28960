  !> Opens the named variable, or else the first, and sets `steps`, `finished`, `shape` and `kind`.
  subroutine reader_open(self, path, variable, stat)
    class(rankfold_reader), intent(inout) :: self
    character(*), intent(in) :: path
    character(*), intent(in), optional :: variable
    integer, intent(out), optional :: stat
    call self%close()
    call check(c_reader_open(self%handle, c_text(path), c_text(variable)), stat)
    if (succeeded(stat)) call inform(self)
  end subroutine

  !> Turns to another variable, and sets `shape` and `kind`.
  subroutine reader_select(self, variable, stat)
    class(rankfold_reader), intent(inout) :: self
    character(*), intent(in) :: variable
    integer, intent(out), optional :: stat
    call check(c_reader_select(self%handle, c_text(variable)), stat)
    if (succeeded(stat)) call inform(self)
  end subroutine

  subroutine inform(self)
    class(rankfold_reader), intent(inout) :: self
    type(c_info) :: info
    call check(c_reader_info(self%handle, info))
    self%steps = info%steps
    self%shape = int(info%shape(info%axes:1:-1))
    self%finished = info%finished /= 0
    self%kind = merge(c_float, c_double, info%dtype == f32)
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
      call refuse("open the reader, count from 1, and give an array of its shape or a `start`", stat)
    end if
  end subroutine

  subroutine reader_close(self)
    class(rankfold_reader), intent(inout) :: self
    if (c_associated(self%handle)) call check(c_reader_close(self%handle))
    self%handle = c_null_ptr
  end subroutine
