  ! What rankfold.h declares.

  integer(c_int), parameter :: f32 = 4, f64 = 8, i32 = 104, i64 = 108
  real(c_double), parameter :: no_bound = -1

  type, bind(c) :: c_info
    integer(c_int64_t) :: steps
    integer(c_size_t) :: axes, shape(8)
    integer(c_int) :: dtype, finished
  end type

  type, bind(c) :: c_data
    integer(c_int) :: dtype
    integer(c_size_t) :: len, axes
    type(c_ptr) :: shape, numbers, integers, texts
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
    integer(c_int) function c_open_described(writer, path, description, settings) &
      bind(c, name="rankfold_open_described")
      import
      type(c_ptr) :: writer
      type(c_ptr), value :: description
      character(kind=c_char) :: path(*), settings(*)
    end function
    integer(c_int) function c_open_described_mpi(writer, comm, path, description, settings) &
      bind(c, name="rankfold_open_described_mpi")
      import
      type(c_ptr) :: writer
      integer(c_int), value :: comm
      type(c_ptr), value :: description
      character(kind=c_char) :: path(*), settings(*)
    end function
    integer(c_int) function c_decline_mpi(comm, cause) bind(c, name="rankfold_decline_mpi")
      import
      integer(c_int), value :: comm
      character(kind=c_char) :: cause(*)
    end function
    integer(c_int) function c_put_f32(writer, name, first, axes, shape, strides) &
      bind(c, name="rankfold_put_f32")
      import
      type(c_ptr), value :: writer, first
      character(kind=c_char) :: name(*)
      integer(c_size_t), value :: axes
      integer(c_size_t) :: shape(*)
      integer(c_intptr_t) :: strides(*)
    end function
    integer(c_int) function c_end_step(writer, time) bind(c, name="rankfold_end_step")
      import
      type(c_ptr), value :: writer, time
    end function
    integer(c_int) function c_description_new(description) bind(c, name="rankfold_description_new")
      import
      type(c_ptr) :: description
    end function
    integer(c_int) function c_add_variable(description, name, dtype, axes, shape, axis_names, tol, &
                                           max_error, settings) &
      bind(c, name="rankfold_add_variable")
      import
      type(c_ptr), value :: description
      character(kind=c_char) :: name(*), axis_names(*), settings(*)
      integer(c_int), value :: dtype
      integer(c_size_t), value :: axes
      integer(c_size_t) :: shape(*)
      real(c_double), value :: tol, max_error
    end function
    integer(c_int) function c_set_box(description, variable, axes, start, count) &
      bind(c, name="rankfold_set_box")
      import
      type(c_ptr), value :: description
      character(kind=c_char) :: variable(*)
      integer(c_size_t), value :: axes
      integer(c_size_t) :: start(*), count(*)
    end function
    integer(c_int) function c_add_coordinate(description, name, dtype, axes, shape, axis_names, values) &
      bind(c, name="rankfold_add_coordinate")
      import
      type(c_ptr), value :: description, values
      character(kind=c_char) :: name(*), axis_names(*)
      integer(c_int), value :: dtype
      integer(c_size_t), value :: axes
      integer(c_size_t) :: shape(*)
    end function
    integer(c_int) function c_set_text(description, owner, name, text) bind(c, name="rankfold_set_text")
      import
      type(c_ptr), value :: description
      character(kind=c_char) :: owner(*), name(*), text(*)
    end function
    integer(c_int) function c_set_numbers(description, owner, name, dtype, values, len) &
      bind(c, name="rankfold_set_numbers")
      import
      type(c_ptr), value :: description, values
      character(kind=c_char) :: owner(*), name(*)
      integer(c_int), value :: dtype
      integer(c_size_t), value :: len
    end function
    integer(c_int) function c_reader_select(reader, variable) bind(c, name="rankfold_reader_select")
      import
      type(c_ptr), value :: reader
      character(kind=c_char) :: variable(*)
    end function
    integer(c_int) function c_reader_times(reader, answer) bind(c, name="rankfold_reader_times")
      import
      type(c_ptr), value :: reader
      type(c_ptr) :: answer
    end function
    integer(c_int) function c_reader_axes(reader, name, answer) bind(c, name="rankfold_reader_axes")
      import
      type(c_ptr), value :: reader
      character(kind=c_char) :: name(*)
      type(c_ptr) :: answer
    end function
    integer(c_int) function c_reader_attribute(reader, owner, name, answer) &
      bind(c, name="rankfold_reader_attribute")
      import
      type(c_ptr), value :: reader
      character(kind=c_char) :: owner(*), name(*)
      type(c_ptr) :: answer
    end function
  end interface
  procedure(c_last_error), bind(c, name="rankfold_last_warning") :: c_last_warning
  procedure(c_push_f32), bind(c, name="rankfold_push_f64") :: c_push_f64
  procedure(c_read_f32), bind(c, name="rankfold_read_f64") :: c_read_f64
  procedure(c_flush), bind(c, name="rankfold_close") :: c_close
  procedure(c_flush), bind(c, name="rankfold_reader_close") :: c_reader_close
  procedure(c_put_f32), bind(c, name="rankfold_put_f64") :: c_put_f64
  procedure(c_flush), bind(c, name="rankfold_description_free") :: c_description_free
  procedure(c_reader_times), bind(c, name="rankfold_reader_variables") :: c_reader_variables
  procedure(c_reader_times), bind(c, name="rankfold_reader_coordinates") :: c_reader_coordinates
  procedure(c_reader_axes), bind(c, name="rankfold_reader_attributes") :: c_reader_attributes
  procedure(c_reader_axes), bind(c, name="rankfold_reader_coordinate") :: c_reader_coordinate
