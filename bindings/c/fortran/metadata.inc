  !> The names of the variables. Here and below, `names` may have any length that holds them.
  subroutine reader_variables(self, names, stat)
    class(rankfold_reader), intent(in) :: self
    character(*), allocatable, intent(out) :: names(:)
    integer, intent(out), optional :: stat
    type(c_ptr) :: answer
    call check(c_reader_variables(self%handle, answer), stat)
    if (succeeded(stat)) call take_texts(answer, names, .false., stat)
  end subroutine

  !> The names of the coordinates, and of any other arrays that are kept exactly.
  subroutine reader_coordinates(self, names, stat)
    class(rankfold_reader), intent(in) :: self
    character(*), allocatable, intent(out) :: names(:)
    integer, intent(out), optional :: stat
    type(c_ptr) :: answer
    call check(c_reader_coordinates(self%handle, answer), stat)
    if (succeeded(stat)) call take_texts(answer, names, .false., stat)
  end subroutine

  !> The name of each index of a variable or a coordinate, or none if they have no names.
  subroutine reader_axes(self, names, of, stat)
    class(rankfold_reader), intent(in) :: self
    character(*), intent(in) :: of
    character(*), allocatable, intent(out) :: names(:)
    integer, intent(out), optional :: stat
    type(c_ptr) :: answer
    call check(c_reader_axes(self%handle, c_text(of), answer), stat)
    if (succeeded(stat)) call take_texts(answer, names, .true., stat)
  end subroutine

  !> The names of the attributes of a variable, a coordinate or "time", or else of the archive.
  subroutine reader_attributes(self, names, of, stat)
    class(rankfold_reader), intent(in) :: self
    character(*), intent(in), optional :: of
    character(*), allocatable, intent(out) :: names(:)
    integer, intent(out), optional :: stat
    type(c_ptr) :: answer
    call check(c_reader_attributes(self%handle, c_text(of), answer), stat)
    if (succeeded(stat)) call take_texts(answer, names, .false., stat)
  end subroutine

  !> The time of each step, or none if the archive has no times.
  subroutine reader_times(self, times, stat)
    class(rankfold_reader), intent(in) :: self
    real(c_double), allocatable, intent(out) :: times(:)
    integer, intent(out), optional :: stat
    type(c_ptr) :: answer
    call check(c_reader_times(self%handle, answer), stat)
    if (succeeded(stat)) call take_numbers(answer, times, stat)
  end subroutine

  !> A coordinate. An array of rank 1 takes one of any rank, in the order of its elements.
  subroutine get_line(self, name, values, stat)
    class(rankfold_reader), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), allocatable, intent(out) :: values(:)
    integer, intent(out), optional :: stat
    integer :: no_lengths(0)
    call take_coordinate(self, name, values, no_lengths, stat)
  end subroutine

  subroutine get_plane(self, name, values, stat)
    class(rankfold_reader), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), allocatable, intent(out) :: values(:, :)
    integer, intent(out), optional :: stat
    real(c_double), allocatable :: flat(:)
    integer :: lengths(2)
    call take_coordinate(self, name, flat, lengths, stat)
    if (succeeded(stat)) values = reshape(flat, lengths)
  end subroutine

  subroutine get_volume(self, name, values, stat)
    class(rankfold_reader), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), allocatable, intent(out) :: values(:, :, :)
    integer, intent(out), optional :: stat
    real(c_double), allocatable :: flat(:)
    integer :: lengths(3)
    call take_coordinate(self, name, flat, lengths, stat)
    if (succeeded(stat)) values = reshape(flat, lengths)
  end subroutine

  !> A coordinate of text.
  subroutine get_labels(self, name, values, stat)
    class(rankfold_reader), intent(in) :: self
    character(*), intent(in) :: name
    character(*), allocatable, intent(out) :: values(:)
    integer, intent(out), optional :: stat
    type(c_ptr) :: answer
    call check(c_reader_coordinate(self%handle, c_text(name), answer), stat)
    if (succeeded(stat)) call take_texts(answer, values, .false., stat)
  end subroutine

  !> With its shape, if `lengths` has room for one.
  subroutine take_coordinate(self, name, values, lengths, stat)
    class(rankfold_reader), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), allocatable, intent(out) :: values(:)
    integer, intent(out) :: lengths(:)
    integer, intent(out), optional :: stat
    type(c_ptr) :: answer
    type(c_data), pointer :: data
    integer(c_size_t), pointer :: stored(:)

    call check(c_reader_coordinate(self%handle, c_text(name), answer), stat)
    if (succeeded(stat)) call take_numbers(answer, values, stat)
    if (size(lengths) == 0 .or. .not. succeeded(stat)) return
    call c_f_pointer(answer, data)
    call c_f_pointer(data%shape, stored, [data%axes])
    if (size(stored) == size(lengths)) then
      lengths = int(stored(size(stored):1:-1))
    else
      call refuse("the coordinate "//trim(name)//" has another rank; read it into one of rank 1", stat)
    end if
  end subroutine

  !> An attribute of a variable, a coordinate or "time", or else of the archive. Each of several
  !> strings is a line.
  subroutine get_text(self, name, value, of, stat)
    class(rankfold_reader), intent(in) :: self
    character(*), intent(in) :: name
    character(:), allocatable, intent(out) :: value
    character(*), intent(in), optional :: of
    integer, intent(out), optional :: stat
    type(c_ptr) :: answer
    type(c_ptr), pointer :: starts(:)
    integer :: at

    call check(c_reader_attribute(self%handle, c_text(of), c_text(name), answer), stat)
    if (succeeded(stat)) call find_texts(answer, starts, stat)
    if (.not. succeeded(stat)) return
    value = ""
    do at = 1, size(starts)
      if (at > 1) value = value//new_line("a")
      value = value//from_c(starts(at))
    end do
  end subroutine

  subroutine get_numbers(self, name, value, of, stat)
    class(rankfold_reader), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), allocatable, intent(out) :: value(:)
    character(*), intent(in), optional :: of
    integer, intent(out), optional :: stat
    type(c_ptr) :: answer
    call check(c_reader_attribute(self%handle, c_text(of), c_text(name), answer), stat)
    if (succeeded(stat)) call take_numbers(answer, value, stat)
  end subroutine

  subroutine get_number(self, name, value, of, stat)
    class(rankfold_reader), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), intent(out) :: value
    character(*), intent(in), optional :: of
    integer, intent(out), optional :: stat
    real(c_double), allocatable :: values(:)

    call get_numbers(self, name, values, of, stat)
    if (.not. succeeded(stat)) return
    if (size(values) == 1) then
      value = values(1)
    else
      call refuse(trim(name)//" is not one number; read it into an array", stat)
    end if
  end subroutine

  subroutine get_integers(self, name, value, of, stat)
    class(rankfold_reader), intent(in) :: self
    character(*), intent(in) :: name
    integer(c_int64_t), allocatable, intent(out) :: value(:)
    character(*), intent(in), optional :: of
    integer, intent(out), optional :: stat
    type(c_ptr) :: answer
    type(c_data), pointer :: data
    integer(c_int64_t), pointer :: stored(:)

    call check(c_reader_attribute(self%handle, c_text(of), c_text(name), answer), stat)
    if (.not. succeeded(stat)) return
    call c_f_pointer(answer, data)
    if (c_associated(data%integers)) then
      call c_f_pointer(data%integers, stored, [data%len])
      value = stored
    else
      call refuse(trim(name)//" does not hold integers; read it as reals or as text", stat)
    end if
  end subroutine

  subroutine get_integer(self, name, value, of, stat)
    class(rankfold_reader), intent(in) :: self
    character(*), intent(in) :: name
    integer, intent(out) :: value
    character(*), intent(in), optional :: of
    integer, intent(out), optional :: stat
    integer(c_int64_t), allocatable :: values(:)

    call get_integers(self, name, values, of, stat)
    if (.not. succeeded(stat)) return
    if (size(values) == 1 .and. all(values >= -huge(value) .and. values <= huge(value))) then
      value = int(values(1))
    else
      call refuse(trim(name)//" is not one default integer; read it into an array of int64", stat)
    end if
  end subroutine

  subroutine take_numbers(answer, values, stat)
    type(c_ptr), intent(in) :: answer
    real(c_double), allocatable, intent(out) :: values(:)
    integer, intent(inout), optional :: stat
    type(c_data), pointer :: data
    real(c_double), pointer :: stored(:)

    call c_f_pointer(answer, data)
    if (c_associated(data%numbers)) then
      call c_f_pointer(data%numbers, stored, [data%len])
      values = stored
    else
      call refuse("this is text; read it into characters", stat)
    end if
  end subroutine

  subroutine find_texts(answer, starts, stat)
    type(c_ptr), intent(in) :: answer
    type(c_ptr), pointer, intent(out) :: starts(:)
    integer, intent(inout), optional :: stat
    type(c_data), pointer :: data

    call c_f_pointer(answer, data)
    call c_f_pointer(data%texts, starts, [data%len])
    if (.not. c_associated(data%texts)) call refuse("these are numbers; read them into reals", stat)
  end subroutine

  subroutine take_texts(answer, texts, backwards, stat)
    type(c_ptr), intent(in) :: answer
    character(*), allocatable, intent(out) :: texts(:)
    logical, intent(in) :: backwards
    integer, intent(inout), optional :: stat
    type(c_ptr), pointer :: starts(:)
    integer :: at

    call find_texts(answer, starts, stat)
    if (.not. succeeded(stat)) return
    allocate (texts(size(starts)))
    do at = 1, size(starts)
      texts(merge(size(starts) + 1 - at, at, backwards)) = from_c(starts(at))
      if (c_strlen(starts(at)) > len(texts)) &
        call refuse('"'//from_c(starts(at))//'" does not fit; declare longer characters', stat)
    end do
  end subroutine
