!> Stands between the module and the library, by the linker's --wrap, to see which memory is put.
module spy
  use, intrinsic :: iso_c_binding
  implicit none
  type(c_ptr) :: seen
  interface
    integer(c_int) function wrapped(writer, name, first, axes, shape, strides) &
      bind(c, name="__real_rankfold_put_f64")
      import
      type(c_ptr), value :: writer, name, first, shape, strides
      integer(c_size_t), value :: axes
    end function
  end interface
contains
  integer(c_int) function wrapper(writer, name, first, axes, shape, strides) &
    bind(c, name="__wrap_rankfold_put_f64")
    type(c_ptr), value :: writer, name, first, shape, strides
    integer(c_size_t), value :: axes
    seen = first
    wrapper = wrapped(writer, name, first, axes, shape, strides)
  end function
end module

!> Several variables with all that describes them: written from sections, read back, cut and misused.
program described
  use, intrinsic :: iso_fortran_env, only: int64
  use rankfold
  use spy
  implicit none
  integer, parameter :: nx = 6, ny = 4, nz = 3, steps = 20
  character(12), parameter :: padded = "p"
  real(8), allocatable, target :: p(:, :, :)
  real(8) :: x(0:nx + 1), area(nx, ny), decoded(nx, ny, nz), before(nx, ny, nz)
  real :: u(2, 0:nx, ny), faces(0:nx, ny)
  type(rankfold_description) :: description
  type(rankfold_writer) :: writer
  type(rankfold_reader) :: reader
  integer :: at, stat

  allocate (p(-1:nx + 2, 0:ny + 1, 0:nz + 1))
  x = [(0.1d0*at**2, at=0, nx + 1)]
  area = reshape([(1d0*at, at=1, nx*ny)], shape(area))
  call description%variable(padded, p(1:nx, 1:ny, 1:nz), axes="x y z  ", units="Pa  ", max_error=1d-6)
  call description%variable("u", faces, axes="xf,y", max_relative_error=1d-2, fill=-9.9)
  call description%variable("energy", 0d0, tol=1d-3, settings="snapshot")
  call description%coordinate("x", x(1:nx), units="m")
  call description%coordinate("z", [1, 2, 4])
  call description%coordinate("area", area, axes="x y")
  call description%attribute("title", "a test")
  call description%attribute("cells", nx)
  call description%attribute("seed", huge(1_int64))
  call description%attribute("walls", x(1:5:2), of=padded)
  call description%attribute("origin", 0.5, of="time")

  call writer%open("g.rkf", description)
  call finish(0)
  call check_description()
  call reader%read(7, before)
  call writer%open("g.rkf", description, after_time=time_of(15))
  call finish(15)
  call writer%open("g.rkf", description, from_time=time_of(12))
  call finish(11)
  call writer%open("g.rkf", description, keep_steps=7)
  call finish(7)
  call check_description()
  call reader%read(7, decoded)
  if (any(abs(decoded - before) > 0)) error stop "a step before the cut"
  call mistakes()
  call whole_and_pushed()
  call any_argument()
  print '(a)', "descriptions work in Fortran"

contains

  real(8) function time_of(step)
    integer, intent(in) :: step
    time_of = step**2/3d0
  end function

  subroutine solve(step)
    integer, intent(in) :: step
    p = reshape([(sin(0.3d0*at*step), at=1, size(p))], shape(p))
    u = reshape([(2 + cos(0.2*at*step), at=1, size(u))], shape(u))
    u(2, 0, 1) = -9.9
  end subroutine

  subroutine put(step)
    integer, intent(in) :: step
    call solve(step)
    call writer%put(padded, p(1:nx, 1:ny, 1:nz))
    if (.not. c_associated(seen, c_loc(p(1, 1, 1)))) error stop "the section was copied"
    call writer%put("u", u(2, :, ny:1:-1))
    call writer%put("energy", exp(-1d0*step))
  end subroutine

  !> Writes the steps after those kept, and checks them all.
  subroutine finish(kept)
    integer, intent(in) :: kept
    real(8), allocatable :: times(:)
    real(8) :: energy
    integer :: step

    if (writer%steps() /= kept) error stop "the steps that were kept"
    do step = kept + 1, steps
      call put(step)
      call writer%end_step(time_of(step))
    end do
    call writer%close()
    call reader%open("g.rkf")
    call reader%times(times)
    if (size(times) /= steps .or. reader%steps /= steps) error stop "the steps"
    do step = 1, steps
      call solve(step)
      if (abs(times(step) - time_of(step)) > 0) error stop "a time"
      call reader%select("u")
      if (reader%kind /= kind(u) .or. any(reader%shape /= shape(faces))) error stop "the form of u"
      call reader%read(step, faces)
      if (any(abs(faces/u(2, :, ny:1:-1) - 1) > 1e-2) .or. abs(faces(0, ny) + 9.9) > 0) error stop "u"
      call reader%select("energy")
      call reader%read(step, energy)
      if (abs(energy*exp(1d0*step) - 1) > 1d-3) error stop "the energy"
      call reader%select(padded)
      call reader%read(step, decoded)
      if (any(abs(decoded - p(1:nx, 1:ny, 1:nz)) > 1d-6)) error stop "p"
    end do
  end subroutine

  subroutine check_description()
    character(8), allocatable :: names(:)
    character(2), allocatable :: short(:)
    character(:), allocatable :: text
    real(8), allocatable :: line(:), plane(:, :)
    integer(int64), allocatable :: whole(:)
    real(8) :: number

    call reader%variables(names)
    call expect(names, [character(8) :: "p", "u", "energy"])
    call reader%coordinates(names)
    call expect(names, [character(8) :: "area", "time", "x", "z"])
    call reader%axes(names, of=padded)
    call expect(names, ["x", "y", "z"])
    call reader%attributes(names)
    call expect(names, ["cells", "seed ", "title"])
    call reader%attribute("units", text, of="p")
    if (text /= "Pa" .or. len(text) /= 2) error stop "units"
    call reader%attribute("cells", at)
    call reader%attribute("seed", whole)
    call reader%attribute("origin", number, of="time")
    call reader%attribute("walls", line, of="p")
    if (at /= nx .or. any(whole /= huge(whole)) .or. abs(number - 0.5) > 0) error stop "numbers"
    if (size(line) /= 3 .or. any(abs(line - x(1:5:2)) > 0)) error stop "a list"
    call reader%coordinate("x", line)
    call reader%coordinate("area", plane)
    if (any(abs(line - x(1:nx)) > 0) .or. any(abs(plane - area) > 0)) error stop "coordinates"

    call reader%variables(short, stat)
    call refused("longer")
    call reader%coordinate("x", plane, stat)
    call refused("rank")
    call reader%attribute("title", number, stat=stat)
    call refused("text")
    call reader%attribute("cells", text, stat=stat)
    call refused("numbers")
    call reader%attribute("seed", at, stat=stat)
    call refused("int64")
    call reader%attribute("walls", number, of="p", stat=stat)
    call refused("array")
  end subroutine

  subroutine mistakes()
    call writer%open("g.rkf", description, keep_steps=-1, stat=stat)
    call refused("from-step=-1")
    call writer%open("g.rkf", description, settings="append")
    call writer%put("p", p, stat)
    call refused("ghost cells")
    call writer%put("p", p(1:0, :, :), stat)
    call refused("shape")
    call writer%put("q", p, stat)
    call refused('"energy"')
    call put(steps + 1)
    call writer%end_step(time_of(3), stat)
    if (stat /= rankfold_error_time) error stop "a time that goes back"
    call writer%end_step(1000.5)
    if (writer%steps() /= steps + 1) error stop "a step after a refusal"
    call writer%close()
    call description%coordinate("other", transpose(area), axes="x y", stat=stat)
    call refused("order")
    call writer%open("g.rkf", description, settings="force", stat=stat)
    call refused("order")
    call description%free()
  end subroutine

  !> An array whose bounds do not start at 1, and a writer of one variable.
  subroutine whole_and_pushed()
    real(8), allocatable :: times(:), copy(:, :, :)

    call writer%open("h.rkf", p, max_error=0d0)
    call writer%push(p, time=1d0)
    call writer%push(2*p, time=2d0)
    call writer%close()
    call writer%open("h.rkf", p, max_error=0d0, keep_steps=1)
    call writer%push(p(nx + 2:-1:-1, :, :), time=1.5d0)
    if (.not. c_associated(seen, c_loc(p(nx + 2, 0, 0)))) error stop "the pushed section was copied"
    call writer%close()
    allocate (copy, mold=p)
    call reader%open("h.rkf")
    call reader%times(times)
    if (size(times) /= 2 .or. abs(times(2) - 1.5) > 0) error stop "the times of pushes"
    call reader%read(1, copy)
    if (any(abs(copy - p) > 0)) error stop "a whole array"
    call reader%read(2, copy)
    if (any(abs(copy - p(nx + 2:-1:-1, :, :)) > 0)) error stop "a reversed array"
  end subroutine

  !> Compilers describe each of these in another way.
  subroutine any_argument()
    type cell
      real :: other, value
    end type
    type(cell), target :: cells(3, 3)
    real, pointer :: component(:, :)
    real :: a(-1:1, 4:6), copy(3, 3), deep(2, 1, 2, 1, 2, 1, 2, 3), deep_copy(2, 1, 2, 1, 2, 1, 2, 2)
    real(8), allocatable :: plane(:, :)

    a = reshape([(real(at), at=1, 9)], shape(a))
    cells%value = a
    component => cells%value
    call description%variable("a", a, axes="i j", max_error=0d0)
    call description%coordinate("turned", transpose(a), axes="i j")
    call description%coordinate("part", component, axes="i j")
    call writer%open("i.rkf", description)
    call description%free()
    call writer%put("a", 2*a - a)
    call writer%end_step()
    call writer%close()
    call writer%open("i.rkf", a, max_error=0d0, settings="append name=a")
    call writer%push(2*a - a)
    call writer%push(cells%value)
    call writer%push(component)
    call writer%push(a([-1, 0, 1], :))
    call writer%push(transpose(a))
    call writer%close()
    call reader%open("i.rkf")
    do at = 1, 6
      call reader%read(at, copy)
      if (any(abs(copy - merge(transpose(a), a, at == 6)) > 0)) error stop "a kind of argument"
    end do
    call reader%coordinate("turned", plane)
    if (any(abs(plane - transpose(a)) > 0)) error stop "a transposed coordinate"
    call reader%coordinate("part", plane)
    if (any(abs(plane - a) > 0)) error stop "a component as a coordinate"

    deep = reshape([(real(at), at=1, size(deep))], shape(deep))
    call writer%open("j.rkf", deep_copy, max_error=0d0)
    call writer%push(deep(:, :, :, :, :, :, :, 1:3:2))
    call writer%close()
    call reader%open("j.rkf")
    call reader%read(1, deep_copy)
    if (any(abs(deep_copy - deep(:, :, :, :, :, :, :, 1:3:2)) > 0)) error stop "eight axes"
  end subroutine

  subroutine expect(names, expected)
    character(*), intent(in) :: names(:), expected(:)
    if (size(names) /= size(expected)) error stop "the number of names"
    if (any(names /= expected)) error stop "the names"
  end subroutine

  subroutine refused(cause)
    character(*), intent(in) :: cause
    if (stat /= rankfold_error_argument .or. index(rankfold_last_error(), cause) == 0) &
      error stop "not refused with "//cause
  end subroutine

end program
