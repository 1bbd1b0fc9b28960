  !> Adds a variable with the kind and the shape of `like`, which may be a section.
  !>
  !> `axes` has a word for each index, as "x y z". `settings` may hold "snapshot" or "fluctuation".
  !> With MPI, `grid` is the shape of the whole, and `start` the index there of this rank's first point.
  subroutine variable_f32(self, name, like, axes, units, tol, max_error, max_relative_error, fill, &
                          settings, grid, start, stat)
    class(rankfold_description), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_float), intent(in) :: like(..)
    character(*), intent(in), optional :: axes, units, settings
    real(c_double), intent(in), optional :: tol, max_error, max_relative_error
    real(c_float), intent(in), optional :: fill
    integer, intent(in), optional :: grid(:), start(:)
    integer, intent(out), optional :: stat
    character(:), allocatable :: words
    words = setting("max-relative-error", max_relative_error)
    if (present(fill)) words = words//setting("fill", real(fill, c_double))
    call add_variable(self, name, f32, shape(like), axes, units, [c_bound(tol), c_bound(max_error)], &
                      words//c_text(settings), grid, start, stat)
  end subroutine

  subroutine variable_f64(self, name, like, axes, units, tol, max_error, max_relative_error, fill, &
                          settings, grid, start, stat)
    class(rankfold_description), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in) :: like(..)
    character(*), intent(in), optional :: axes, units, settings
    real(c_double), intent(in), optional :: tol, max_error, max_relative_error
    real(c_double), intent(in), optional :: fill
    integer, intent(in), optional :: grid(:), start(:)
    integer, intent(out), optional :: stat
    character(:), allocatable :: words
    words = setting("max-relative-error", max_relative_error)
    if (present(fill)) words = words//setting("fill", real(fill, c_double))
    call add_variable(self, name, f64, shape(like), axes, units, [c_bound(tol), c_bound(max_error)], &
                      words//c_text(settings), grid, start, stat)
  end subroutine

  subroutine add_variable(self, name, dtype, block, axes, units, bounds, words, grid, start, stat)
    class(rankfold_description), intent(inout) :: self
    character(*), intent(in) :: name, words
    integer(c_int), intent(in) :: dtype
    integer, intent(in) :: block(:)
    character(*), intent(in), optional :: axes, units
    real(c_double), intent(in) :: bounds(2)
    integer, intent(in), optional :: grid(:), start(:)
    integer, intent(out), optional :: stat
    integer, allocatable :: whole(:), first(:)
    integer(c_int) :: status

    call begin(self)
    allocate (whole, source=block)
    if (present(grid)) whole = grid
    allocate (first(size(block)), source=1)
    if (present(start)) first = start
    status = c_add_variable(self%handle, c_text(name), dtype, size(whole, kind=c_size_t), c_order(whole), &
                            c_text(reversed(axes)), bounds(1), bounds(2), words)
    ! A `start` of another rank goes in as a box of too many axes, which is refused unread.
    if (status == 0) status = c_set_box(self%handle, c_text(name), &
                                        merge(size(block, kind=c_size_t), huge(0_c_size_t), &
                                              size(first) == size(block)), c_order(first - 1), c_order(block))
    call add_units(self, name, units, status, stat)
  end subroutine

  !> Adds a coordinate of the whole grid, along the axis of its own name or else along `axes`.
  !> Those must be axes of the variables added so far.
  subroutine coordinate_f32(self, name, values, axes, units, stat)
    class(rankfold_description), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_float), intent(in), contiguous, target :: values(..)
    character(*), intent(in), optional :: axes, units
    integer, intent(out), optional :: stat
    call add_coordinate(self, name, f32, c_loc(values), shape(values), axes, units, stat)
  end subroutine

  subroutine coordinate_f64(self, name, values, axes, units, stat)
    class(rankfold_description), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in), contiguous, target :: values(..)
    character(*), intent(in), optional :: axes, units
    integer, intent(out), optional :: stat
    call add_coordinate(self, name, f64, c_loc(values), shape(values), axes, units, stat)
  end subroutine

  subroutine coordinate_i32(self, name, values, axes, units, stat)
    class(rankfold_description), intent(inout) :: self
    character(*), intent(in) :: name
    integer(c_int32_t), intent(in), contiguous, target :: values(..)
    character(*), intent(in), optional :: axes, units
    integer, intent(out), optional :: stat
    call add_coordinate(self, name, i32, c_loc(values), shape(values), axes, units, stat)
  end subroutine

  subroutine coordinate_i64(self, name, values, axes, units, stat)
    class(rankfold_description), intent(inout) :: self
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in), contiguous, target :: values(..)
    character(*), intent(in), optional :: axes, units
    integer, intent(out), optional :: stat
    call add_coordinate(self, name, i64, c_loc(values), shape(values), axes, units, stat)
  end subroutine

  subroutine add_coordinate(self, name, dtype, values, block, axes, units, stat)
    class(rankfold_description), intent(inout) :: self
    character(*), intent(in) :: name
    integer(c_int), intent(in) :: dtype
    type(c_ptr), intent(in) :: values
    integer, intent(in) :: block(:)
    character(*), intent(in), optional :: axes, units
    integer, intent(out), optional :: stat
    call begin(self)
    call add_units(self, name, units, &
                   c_add_coordinate(self%handle, c_text(name), dtype, size(block, kind=c_size_t), &
                                    c_order(block), c_text(reversed(axes)), values), stat)
  end subroutine

  !> Gives units to what has been added, if its `status` says that it was.
  subroutine add_units(self, name, units, status, stat)
    class(rankfold_description), intent(inout) :: self
    character(*), intent(in) :: name
    character(*), intent(in), optional :: units
    integer(c_int), intent(in) :: status
    integer, intent(out), optional :: stat
    call check(status, stat)
    if (status == 0 .and. present(units)) call attribute_text(self, "units", units, name, stat)
  end subroutine

  !> Sets an attribute of a variable, a coordinate or "time", or without `of` one of the archive.
  subroutine attribute_text(self, name, value, of, stat)
    class(rankfold_description), intent(inout) :: self
    character(*), intent(in) :: name, value
    character(*), intent(in), optional :: of
    integer, intent(out), optional :: stat
    call begin(self)
    call check(c_set_text(self%handle, c_text(of), c_text(name), c_text(value)), stat)
  end subroutine

  subroutine attribute_f32(self, name, value, of, stat)
    class(rankfold_description), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_float), intent(in), contiguous, target :: value(..)
    character(*), intent(in), optional :: of
    integer, intent(out), optional :: stat
    call begin(self)
    call check(c_set_numbers(self%handle, c_text(of), c_text(name), f32, c_loc(value), &
                             size(value, kind=c_size_t)), stat)
  end subroutine

  subroutine attribute_f64(self, name, value, of, stat)
    class(rankfold_description), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in), contiguous, target :: value(..)
    character(*), intent(in), optional :: of
    integer, intent(out), optional :: stat
    call begin(self)
    call check(c_set_numbers(self%handle, c_text(of), c_text(name), f64, c_loc(value), &
                             size(value, kind=c_size_t)), stat)
  end subroutine

  subroutine attribute_i32(self, name, value, of, stat)
    class(rankfold_description), intent(inout) :: self
    character(*), intent(in) :: name
    integer(c_int32_t), intent(in), contiguous, target :: value(..)
    character(*), intent(in), optional :: of
    integer, intent(out), optional :: stat
    call begin(self)
    call check(c_set_numbers(self%handle, c_text(of), c_text(name), i32, c_loc(value), &
                             size(value, kind=c_size_t)), stat)
  end subroutine

  subroutine attribute_i64(self, name, value, of, stat)
    class(rankfold_description), intent(inout) :: self
    character(*), intent(in) :: name
    integer(c_int64_t), intent(in), contiguous, target :: value(..)
    character(*), intent(in), optional :: of
    integer, intent(out), optional :: stat
    call begin(self)
    call check(c_set_numbers(self%handle, c_text(of), c_text(name), i64, c_loc(value), &
                             size(value, kind=c_size_t)), stat)
  end subroutine

  !> Empties the description. Writers that were opened with it go on.
  subroutine description_free(self)
    class(rankfold_description), intent(inout) :: self
    if (c_associated(self%handle)) call check(c_description_free(self%handle))
    self%handle = c_null_ptr
  end subroutine

  subroutine begin(self)
    class(rankfold_description), intent(inout) :: self
    if (.not. c_associated(self%handle)) call check(c_description_new(self%handle))
  end subroutine

  !> The words between blanks or commas, last first.
  pure function reversed(words)
    character(*), intent(in), optional :: words
    character(:), allocatable :: reversed
    integer :: last, gap
    reversed = ""
    if (.not. present(words)) return
    last = len_trim(words)
    do while (last > 0)
      gap = scan(words(:last), " ,", back=.true.)
      reversed = reversed//" "//words(gap + 1:last)
      last = gap - 1
    end do
  end function
